// Package sender simulates the ECU that sends a CAN message: its cycle time,
// multiplexed pages, and E2E counter and checksum. The caller owns the clock.
package sender

import (
	"cmp"
	"reflect"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/publish"
)

// Sender makes the frames of one message.
type Sender struct {
	Message *dbc.Message
	Frame   can.Frame // the present signal values, without E2E

	hidden map[*dbc.Signal]float64 // the values of multiplexed signals that Frame does not select

	protection     *e2e.Config // nil: none
	next, previous e2e.Sender  // at the next counter value, and at the last one sent
}

// New returns a sender with the DBC's start values, and the E2E protection that cfg expects.
func New(cfg *config.Config, m *dbc.Message) *Sender {
	s := &Sender{Message: m, Frame: publish.Frame(m), hidden: startValues(m)}
	for _, received := range cfg.Messages {
		if received.Message == m && received.E2E != nil {
			s.protection, s.next = received.E2E, *e2e.NewSender(*received.E2E)
			s.previous = s.next
		}
	}
	return s
}

// Cycle returns the DBC's cycle time, or else the default.
func (s *Sender) Cycle() time.Duration { return cmp.Or(s.Message.Cycle, config.DefaultCycle) }

// Protect writes the next counter value and the checksum.
func (s *Sender) Protect(frame *can.Frame) {
	if s.protection != nil {
		s.previous = s.next
		s.next.Protect(frame)
	}
}

// RepeatCounter is Protect with the last counter value again.
func (s *Sender) RepeatCounter(frame *can.Frame) {
	if s.protection != nil {
		again := s.previous
		again.Protect(frame)
	}
}

// CorruptChecksum flips one bit of the checksum. The message must be protected.
func (s *Sender) CorruptChecksum(frame *can.Frame) {
	frame.Data[s.protection.CRC.Start/8] ^= 1 << (s.protection.CRC.Start % 8)
}

// SyncCounter continues the counter in Frame, which the caller has set to a frame of another node.
func (s *Sender) SyncCounter() {
	const counterValues = 256 // the most of any profile
	for range counterValues {
		frame := s.Frame
		s.Protect(&frame)
		if frame == s.Frame {
			return
		}
	}
}

// KeepCounter continues the counter of the sender before a reload, unless the protection has changed.
func (s *Sender) KeepCounter(old *Sender) {
	if reflect.DeepEqual(s.protection, old.protection) {
		s.next, s.previous = old.next, old.previous
	}
}
