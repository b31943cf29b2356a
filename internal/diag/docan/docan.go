// Package docan carries UDS over CAN: it turns ISO-TP frames into the server's requests, and its responses into frames.
package docan

import (
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/isotp"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/ecu"
)

// frameGap leaves room for the status frames within a long response.
const frameGap = 500 * time.Microsecond

// Link is the server's transport on one pair of CAN ids.
type Link struct {
	*isotp.Conn
	cfg    *config.Diagnostics
	server *ecu.Server
	send   func(*can.Frame)
}

// New attaches an idle link to a server. The frame given to send is valid only during the call.
func New(cfg *config.Diagnostics, server *ecu.Server, send func(*can.Frame)) *Link {
	l := &Link{server: server, send: send}
	l.Reload(cfg)
	server.Attach(l)
	return l
}

// Reload drops the messages under way.
func (l *Link) Reload(d *config.Diagnostics) {
	l.cfg, l.Conn = d, isotp.New(isotp.Config{
		ID: d.Response, FD: d.FD, BitRateSwitch: d.FD, Pad: d.Pad, Padding: d.Padding,
		BlockSize: d.BlockSize, STmin: d.STmin, MinGap: frameGap,
	}, l.send)
}

// Listens reports whether a frame is addressed to the server.
func (l *Link) Listens(frame *can.Frame) bool {
	id := can.ID{ID: frame.ID, Extended: frame.Extended}
	return !frame.Remote && (id == l.cfg.Request || l.cfg.Functional != nil && id == *l.cfg.Functional)
}

// Receive takes a frame that the link Listens to.
func (l *Link) Receive(now time.Duration, frame *can.Frame) {
	l.server.Advance(now)
	functional := can.ID{ID: frame.ID, Extended: frame.Extended} != l.cfg.Request
	var message []byte
	if functional {
		message = isotp.Single(frame)
	} else {
		message, _ = l.Conn.Receive(now, frame) // UDS has no answer to a broken message
	}
	if message != nil {
		l.server.Request(l, message, functional)
	}
}

// Step sends the frames that are due. An error only means that the tester has gone.
func (l *Link) Step(now time.Duration) { _ = l.Update(now) }
