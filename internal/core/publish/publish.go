// Package publish sends messages of the user's DBC, cyclically and on change.
package publish

import (
	"reflect"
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

// Ports is how a Publisher reaches the rest of the gateway.
type Ports struct {
	Evaluate  func(*formula.Formula) formula.Result
	Send      func(*can.Frame)                // the frame is valid only during the call
	Saturated func(*dbc.Message, *dbc.Signal) // a value did not fit; called once for each signal
}

// Publisher sends one message.
type Publisher struct {
	config.Publication
	ports     Ports
	schedule  Schedule
	e2e       *e2e.Sender // nil: unprotected
	saturated []bool

	values, sent, protected can.Frame
}

// New returns the publisher of a message.
func New(p config.Publication, ports Ports) *Publisher {
	publisher := &Publisher{
		Publication: p, ports: ports, schedule: Schedule{Cycle: p.Cycle},
		values: Frame(p.Message), saturated: make([]bool, len(p.Values)),
	}
	if p.E2E != nil {
		publisher.e2e = e2e.NewSender(*p.E2E)
	}
	return publisher
}

// Succeed goes on from an earlier publisher of the same id: with its cycle, its
// counter, and the last values of signals whose sources are lost.
func (p *Publisher) Succeed(old *Publisher) {
	p.schedule, p.sent = old.schedule, old.sent
	p.schedule.SetCycle(p.Cycle)
	if reflect.DeepEqual(p.E2E, old.E2E) {
		p.e2e = old.e2e
	}
	for _, is := range p.Values {
		for _, was := range old.Values {
			if was.Signal.Name != is.Signal.Name {
				continue
			}
			if value, present := was.Signal.Decode(old.values.Payload()); present {
				_ = is.Signal.Encode(p.values.Payload(), value) // if it no longer fits, the start value stands
			}
		}
	}
}

// Update sends the message if it is due, and returns when it should next be called.
func (p *Publisher) Update(now time.Duration) time.Duration {
	for i := range p.Values {
		p.encode(i)
	}
	if send, _ := p.schedule.Take(now, p.values != p.sent); send {
		p.sent, p.protected = p.values, p.values
		if p.e2e != nil {
			p.e2e.Protect(&p.protected)
		}
		p.ports.Send(&p.protected)
	}
	return p.schedule.Due()
}

// Idle reports whether every change has been sent.
func (p *Publisher) Idle() bool { return !p.schedule.Waiting() }

// encode leaves a signal at its last value while its source is pending or lost.
func (p *Publisher) encode(i int) {
	signal := p.Values[i].Signal
	result := p.ports.Evaluate(p.Values[i].Value)
	if result.Validity != lighting.Valid || signal.Encode(p.values.Payload(), result.Value) == nil {
		return
	}
	low, high := signal.Limits()
	_ = signal.Encode(p.values.Payload(), min(max(result.Value, low), high)) // fits by definition
	if !p.saturated[i] {
		p.saturated[i] = true
		p.ports.Saturated(p.Message, signal)
	}
}
