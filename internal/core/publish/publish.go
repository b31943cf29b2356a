// Package publish sends messages of the user's DBC, cyclically and on change.
package publish

import (
	"reflect"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
)

// Frame returns a message's frame with every signal at its start value.
func Frame(m *dbc.Message) can.Frame {
	frame := can.Frame{
		ID: m.ID, Extended: m.Extended, FD: m.FD || m.Length > can.MaxClassicLen,
		Len: uint8(can.PaddedLen(m.Length)),
	}
	frame.BitRateSwitch = frame.FD && m.BitRateSwitch
	copy(frame.Data[:], m.InitialPayload())
	return frame
}

// Ports is how a Set reaches the rest of the gateway.
type Ports struct {
	Evaluate  func(*formula.Formula) formula.Result
	Send      func(*can.Frame)                // the frame is valid only during the call
	Saturated func(*dbc.Message, *dbc.Signal) // a value did not fit; called once for each signal
}

// Set sends the messages of the publish section.
type Set struct {
	ports      Ports
	publishers []publisher
}

type publisher struct {
	config.Publication
	schedule  Schedule
	e2e       *e2e.Sender // nil: unprotected
	saturated []bool

	values, sent, protected can.Frame
}

// New returns a set whose first frames are due.
func New(messages []config.Publication, ports Ports) *Set {
	s := &Set{ports: ports}
	s.Reload(messages)
	return s
}

// Reload matches messages by id, and keeps their cycles and counters, so that no receiver sees a gap.
func (s *Set) Reload(messages []config.Publication) {
	old := s.publishers
	s.publishers = make([]publisher, len(messages))
	for i, m := range messages {
		if j := slices.IndexFunc(old, func(p publisher) bool { return p.ID == m.ID && p.Extended == m.Extended }); j >= 0 {
			s.publishers[i] = old[j]
		}
		s.publishers[i].configure(m)
	}
}

// configure keeps the last values, for signals whose sources are lost.
func (p *publisher) configure(m config.Publication) {
	old := *p
	p.Publication, p.values, p.saturated = m, Frame(m.Message), make([]bool, len(m.Values))
	p.schedule.SetCycle(m.Cycle)
	if m.E2E == nil {
		p.e2e = nil
	} else if !reflect.DeepEqual(m.E2E, old.E2E) {
		p.e2e = e2e.NewSender(*m.E2E)
	}
	for _, is := range p.Values {
		for _, was := range old.Values {
			if value, present := was.Signal.Decode(old.values.Payload()); present && was.Signal.Name == is.Signal.Name {
				_ = is.Signal.Encode(p.values.Payload(), value) // if it no longer fits, the start value stays
			}
		}
	}
}

// Update sends the messages that are due, and returns when it should next be called.
func (s *Set) Update(now time.Duration) (due time.Duration) {
	due = lighting.Never
	for i := range s.publishers {
		p := &s.publishers[i]
		for j := range p.Values {
			s.encode(p, j)
		}
		if send, _ := p.schedule.Take(now, p.values != p.sent); send {
			p.sent, p.protected = p.values, p.values
			if p.e2e != nil {
				p.e2e.Protect(&p.protected)
			}
			s.ports.Send(&p.protected)
		}
		due = min(due, p.schedule.Due())
	}
	return due
}

// Idle reports whether every change has been sent.
func (s *Set) Idle() bool {
	return !slices.ContainsFunc(s.publishers, func(p publisher) bool { return p.schedule.Waiting() })
}

// encode leaves a signal at its last value while its source is pending or lost.
func (s *Set) encode(p *publisher, i int) {
	signal := p.Values[i].Signal
	result := s.ports.Evaluate(p.Values[i].Value)
	if result.Validity != lighting.Valid || signal.Encode(p.values.Payload(), result.Value) == nil {
		return
	}
	low, high := signal.Limits()
	_ = signal.Encode(p.values.Payload(), min(max(result.Value, low), high)) // fits by definition
	if !p.saturated[i] {
		p.saturated[i] = true
		s.ports.Saturated(p.Message, signal)
	}
}
