package daemon

import (
	"errors"
	"fmt"
	"net"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon/socketcand"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
	"github.com/lightgw/lightgw/internal/linux/canlink"
)

// VirtualInterface names a bus that exists only inside the process.
const VirtualInterface = "virtual"

// OpenLink connects to the configuration's interface, for the messages that it reads
// and for diagnostic requests. On the virtual interface it returns a *VirtualLink.
// For retune, see canlink.Interface.
func OpenLink(cfg *config.Config, retune bool, log *zap.Logger) (Link, error) {
	if cfg.Interface == VirtualInterface {
		return &VirtualLink{Bus: virtualbus.New(), log: log}, nil
	}
	iface := canlink.Interface{Name: cfg.Interface, Nominal: cfg.BitRates.Nominal, Data: cfg.BitRates.Data, Retune: retune}
	link, err := canlink.Open(iface, LinkIDs(cfg), log)
	if err != nil {
		return nil, fmt.Errorf("%w\nto run without CAN, add --interface %s", err, VirtualInterface)
	}
	return link, nil
}

// LinkIDs returns the ids that a configuration reads, and that of its diagnostic responses.
func LinkIDs(cfg *config.Config) canlink.IDs {
	ids := canlink.IDs{Receive: cfg.Diagnostics.Listens()}
	if cfg.Diagnostics != nil {
		ids.Transport = []can.ID{cfg.Diagnostics.Response}
	}
	for _, m := range cfg.Messages {
		ids.Receive = append(ids.Receive, can.ID{ID: m.ID, Extended: m.Extended})
	}
	return ids
}

// VirtualLink is the gateway's end of the virtual bus. Other nodes can Join it.
type VirtualLink struct {
	*virtualbus.Bus
	servers []*socketcand.Server
	log     *zap.Logger
}

// Serve offers socketcand at HOST:PORT until Close. It logs the address, so port 0 will do.
func (v *VirtualLink) Serve(address string) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("--socketcand: %w; choose a free port, on an address of this machine", err)
	}
	v.log.Info("socketcand is listening", zap.Stringer("address", listener.Addr()))
	if tcp, ok := listener.Addr().(*net.TCPAddr); ok && !tcp.IP.IsLoopback() {
		v.log.Warn("socketcand has no password, and other machines can reach this address; give only a port to listen on localhost")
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

// Close ends the bus, and disconnects its clients.
func (v *VirtualLink) Close() error {
	err := v.Bus.Close()
	for _, server := range v.servers {
		err = errors.Join(err, server.Close())
	}
	return err
}
