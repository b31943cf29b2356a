package daemon

import (
	"fmt"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/canlink"
	"github.com/lightgw/lightgw/internal/config"
)

// VirtualInterface names a bus that exists only inside the process.
const VirtualInterface = "virtual"

// OpenLink connects to the configuration's interface, for the messages that it reads.
func OpenLink(cfg *config.Config, log *zap.Logger) (Link, error) {
	if cfg.Interface == VirtualInterface {
		return virtualLink{log}, nil
	}
	ids := make([]can.ID, len(cfg.Messages))
	for i, m := range cfg.Messages {
		ids[i] = can.ID{ID: m.ID, Extended: m.Extended}
	}
	link, err := canlink.Open(cfg.Interface, ids, log)
	if err != nil {
		return nil, fmt.Errorf("%w\nto run without CAN, add --interface %s", err, VirtualInterface)
	}
	return link, nil
}

// virtualLink has no other node on it.
type virtualLink struct{ log *zap.Logger }

func (virtualLink) Frames() <-chan can.Frame     { return nil }
func (virtualLink) States() <-chan canlink.State { return nil }
func (virtualLink) Close() error                 { return nil }

func (v virtualLink) Send(frame *can.Frame) {
	if entry := v.log.Check(zap.DebugLevel, "frame sent"); entry != nil {
		entry.Write(zap.String("frame", frame.String()))
	}
}
