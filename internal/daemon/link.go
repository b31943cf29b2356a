package daemon

import (
	"errors"
	"fmt"
	"net"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/canlink"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/socketcand"
	"github.com/lightgw/lightgw/internal/virtualbus"
)

// VirtualInterface names a bus that exists only inside the process.
const VirtualInterface = "virtual"

// LinkOption adds to the virtual bus. The zero value adds nothing.
type LinkOption struct{ socketcand string }

// Socketcand checks the value of --socketcand, which is PORT, :PORT or HOST:PORT, or
// "" for off. cfg.Interface must be final, and simulated is --sim. Its errors are bad usage.
func Socketcand(address string, cfg *config.Config, simulated bool) (LinkOption, error) {
	switch {
	case address == "":
		return LinkOption{}, nil
	case cfg.Interface != VirtualInterface:
		return LinkOption{}, fmt.Errorf("--socketcand never bridges to a real bus such as %s; add --interface %s", cfg.Interface, VirtualInterface)
	case !simulated:
		return LinkOption{}, errors.New("--socketcand would let anyone who can connect drive real lamps; add --sim")
	}
	complete, err := socketcand.Address(address)
	if err != nil {
		return LinkOption{}, fmt.Errorf("--socketcand %s: %w", address, err)
	}
	return LinkOption{complete}, nil
}

// OpenLink connects to the configuration's interface, for the messages that it reads
// and for diagnostic requests. On the virtual interface it returns a *VirtualLink.
//
// To serve socketcand there, pass it the flag's value by way of [Socketcand]:
//
//	serving, err := daemon.Socketcand(address, cfg, simulated) // an error is bad usage
//	link, err := daemon.OpenLink(cfg, log, serving)            // an error is a failure
//
// It logs the address that it listens on, so port 0 will do.
func OpenLink(cfg *config.Config, log *zap.Logger, options ...LinkOption) (Link, error) {
	if cfg.Interface == VirtualInterface {
		return openVirtual(log, options)
	}
	ids := cfg.Diagnostics.Listens()
	for _, m := range cfg.Messages {
		ids = append(ids, can.ID{ID: m.ID, Extended: m.Extended})
	}
	link, err := canlink.Open(cfg.Interface, ids, log)
	if err != nil {
		return nil, fmt.Errorf("%w\nto run without CAN, add --interface %s", err, VirtualInterface)
	}
	return link, nil
}

// VirtualLink is the gateway's end of the virtual bus. Other nodes can Join it.
type VirtualLink struct {
	*virtualbus.Bus
	servers []*socketcand.Server
	log     *zap.Logger
}

func openVirtual(log *zap.Logger, options []LinkOption) (Link, error) {
	link := &VirtualLink{Bus: virtualbus.New(), log: log}
	for _, option := range options {
		if option.socketcand == "" {
			continue
		}
		if err := link.serve(option.socketcand); err != nil {
			return nil, errors.Join(err, link.Close())
		}
	}
	return link, nil
}

func (v *VirtualLink) serve(address string) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("--socketcand: %w; choose a free port, on an address of this machine", err)
	}
	v.log.Info("socketcand is listening", zap.Stringer("address", listener.Addr()))
	if tcp, ok := listener.Addr().(*net.TCPAddr); ok && !tcp.IP.IsLoopback() {
		v.log.Warn("socketcand has no password, and other machines can reach this address; give only a port to keep them out")
	}
	v.servers = append(v.servers, socketcand.Serve(listener, v.Bus, v.log))
	return nil
}

// Send never waits.
func (v *VirtualLink) Send(frame *can.Frame) {
	if entry := v.log.Check(zap.DebugLevel, "frame sent"); entry != nil {
		entry.Write(zap.String("frame", frame.String()))
	}
	v.Bus.Send(frame)
}

// Close ends the bus, and hangs up on its clients.
func (v *VirtualLink) Close() error {
	err := v.Bus.Close()
	for _, server := range v.servers {
		err = errors.Join(err, server.Close())
	}
	return err
}
