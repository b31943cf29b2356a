package canlink

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

const setUpAgainAfter = 2 * time.Second // a failure: trying may take the link down for others

// Interface is a network interface, and the rates at which to bring it up.
type Interface struct {
	Name          string
	Nominal, Data int // in bit/s; with no Nominal, the interface is left as it is

	// Retune changes the rates of an interface that is up, but only when it is first found. Two gateways would never agree.
	Retune bool
}

type kernelDevice struct {
	Interface
	log *linkLog

	setUpErr error
	setUpAt  time.Time
}

func (d *kernelDevice) dial(options can.Options) (socket, error) {
	d.setUp()
	s, err := dialSockets(d.Name, options)
	switch {
	case errors.Is(err, syscall.ENETDOWN) && d.setUpErr != nil:
		return nil, fmt.Errorf("%w: %w", syscall.ENETDOWN, d.setUpErr)
	case err != nil:
		return nil, err
	case d.setUpErr != nil:
		d.log.state(zap.ErrorLevel, "continuing with the CAN interface as it is", zap.Error(d.setUpErr))
	}
	return s, nil
}

func (d *kernelDevice) setUp() {
	failed := d.setUpErr != nil && !errors.Is(d.setUpErr, syscall.ENODEV) && !errors.Is(d.setUpErr, netif.ErrOtherRates)
	if d.Nominal == 0 || failed && time.Since(d.setUpAt) < setUpAgainAfter {
		return
	}
	changed, err := netif.BringUp(d.Name, d.Nominal, d.Data, d.Retune)
	d.Retune = d.Retune && errors.Is(err, syscall.ENODEV)
	d.setUpErr, d.setUpAt = err, time.Now()
	if changed {
		d.log.state(zap.InfoLevel, "brought the CAN interface up", zap.Int("bitrate", d.Nominal), zap.Int("data_bitrate", d.Data))
	}
}

func (d *kernelDevice) status() (netif.Status, error) { return netif.Read(d.Name) }

// lostCarrier reveals a bus-off that began before there was a socket to hear of it.
func (d *kernelDevice) lostCarrier() bool {
	text, err := os.ReadFile(filepath.Join("/sys/class/net", d.Name, "carrier"))
	return err == nil && strings.TrimSpace(string(text)) == "0"
}

// sockets sends apart from receiving, so that a flood of received frames cannot delay or displace the echoes.
// Transport frames have their own socket too, so that a long message does not keep Queued true.
type sockets struct {
	*can.Socket
	out, transport *can.Socket
}

func dialSockets(name string, options can.Options) (socket, error) {
	in, err := can.Dial(name, options)
	if err != nil {
		return nil, err
	}
	out, err := can.Dial(name, can.Options{})
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	transport, err := can.Dial(name, can.Options{})
	if err != nil {
		return nil, errors.Join(err, in.Close(), out.Close())
	}
	return sockets{in, out, transport}, nil
}

func (s sockets) Write(f *can.Frame) error          { return s.out.Write(f) }
func (s sockets) WriteTransport(f *can.Frame) error { return s.transport.Write(f) }
func (s sockets) Queued() bool                      { return s.out.Queued() }

func (s sockets) Close() error {
	return errors.Join(s.Socket.Close(), s.out.Close(), s.transport.Close())
}

// NextEcho gives transport frames first: once a later frame's echo has covered one, its own would be taken for the next.
func (s sockets) NextEcho() (can.ID, bool) {
	if id, found := s.transport.NextEcho(); found {
		return id, true
	}
	return s.out.NextEcho()
}

func (s sockets) WatchEchoes(ids []can.ID) error {
	options := can.Options{IDs: ids, Echoes: true}
	return errors.Join(s.out.SetOptions(options), s.transport.SetOptions(options))
}
