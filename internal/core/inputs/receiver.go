package inputs

import (
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Receiver checks and supervises the CAN messages, and puts their signals in the slots.
type Receiver struct {
	loop   *event.Loop
	faults *event.Faults
	in     *Slots
	cfg    *config.Config

	messages  []message
	mayListen [can.MaxStandardID + 1]bool // by an id's low bits: most of a log's frames end here
	byID      map[can.ID]int
	link      event.Debounced

	parked    bool          // supervise_when is false
	limpHome  bool          // a rule reads a signal that is lost or not trusted
	changedAt time.Duration // of the first signal since TakeChange, or Never
}

// NewReceiver returns one that has received nothing.
func NewReceiver(loop *event.Loop, faults *event.Faults, in *Slots) *Receiver {
	r := &Receiver{loop: loop, faults: faults, in: in, changedAt: lighting.Never}
	r.index()
	for i := range r.messages {
		r.messages[i].configure(in, i)
	}
	return r
}

// index makes room for the messages of the slots' configuration.
func (r *Receiver) index() {
	r.cfg = r.in.cfg
	r.messages, r.byID = make([]message, len(r.cfg.Messages)), map[can.ID]int{}
	clear(r.mayListen[:])
	for i, m := range r.cfg.Messages {
		r.byID[can.ID{ID: m.ID, Extended: m.Extended}] = i
		r.mayListen[m.ID%uint32(len(r.mayListen))] = true
	}
}

// Listens returns which of the configuration's messages a frame is, if any.
func (r *Receiver) Listens(frame *can.Frame) (message int, ok bool) {
	if !r.mayListen[frame.ID%uint32(len(r.mayListen))] {
		return 0, false
	}
	message, ok = r.byID[can.ID{ID: frame.ID, Extended: frame.Extended}]
	return message, ok && !frame.Remote
}

// Receive takes a frame of a message. One that fails a check changes no signal.
func (r *Receiver) Receive(message int, frame *can.Frame) {
	m := &r.messages[message]
	before := healthOf(&m.supervisor)
	verdict := m.check(r.loop.Now, frame)
	m.frames.add(verdict)
	if verdict == safety.NoFault {
		r.accept(message, frame)
	} else {
		m.supervisor.Reject(r.loop.Now, verdict)
	}
	r.followSupervisor(&m.supervisor, before)
}

func (r *Receiver) accept(i int, frame *can.Frame) {
	m := &r.messages[i]
	m.supervisor.Accept(r.loop.Now)
	if validity, _ := m.supervisor.Values(); validity == lighting.Valid && !m.supervisor.InGrace() { // else its counter has yet to move
		m.last = *frame
		r.decode(m, frame.Payload())
	}
	untested := make([]safety.FaultKind, 0, 2)
	if !m.everGood {
		untested = append(untested, safety.Counter) // which takes two frames
	}
	if m.valuesUntested() {
		untested = append(untested, safety.Invalid)
	}
	r.faults.Tested(safety.OfMessage, i, untested...)
	r.faults.Tested(safety.OfGateway, 0)
	m.lastGood, m.everGood = r.loop.Now, true
}

// Unread reports whether a message has changed a signal since MarkRead, so that its next frame could hide that.
func (r *Receiver) Unread(message int) bool { return r.messages[message].unread }

// MarkRead brings the slots up to date with the frames so far. It times nothing out, since more may be waiting.
func (r *Receiver) MarkRead() {
	r.refreshValidities()
	for i := range r.messages {
		r.messages[i].unread = false
	}
}

// TakeChange returns when a signal first changed since the last call, or Never.
func (r *Receiver) TakeChange() (at time.Duration) {
	at, r.changedAt = r.changedAt, lighting.Never
	return at
}

// SetLinkFault takes the CAN interface's state: NoFault, CANDown or BusOff.
func (r *Receiver) SetLinkFault(kind safety.FaultKind) {
	if r.link.Observe(kind, nil) {
		r.loop.Changed()
	}
}

// WatchLink reports a fault of the CAN interface once it has lasted.
func (r *Receiver) WatchLink() { r.faults.Debounce(&r.link, fault.OfInterface(safety.NoFault)) }

// HeldUp keeps checking the counters of cyclic senders, which were not silent while the process did not run.
// A sender without a timeout may have been, and its only frame must not be refused.
func (r *Receiver) HeldUp(span time.Duration) {
	for i := range r.messages {
		if m := &r.messages[i]; m.supervisor.Timeout > 0 {
			m.receivedAt += span
		}
	}
}

// TrueUntil returns when a condition on signals and wired inputs must be evaluated again if no frame comes, or 0 if it is nil or not true.
// It checks the signals' age itself, since supervise_when or probation may leave an old speed valid.
func (r *Receiver) TrueUntil(when *formula.Formula) time.Duration {
	if when == nil {
		return 0
	}
	until, current := lighting.Never, r.in.supposed
	for _, slot := range when.Slots() {
		current[slot] = r.in.values[slot]
		if r.cfg.Inputs[slot].Kind != config.SignalValue {
			continue
		}
		if ends := r.messages[r.cfg.Inputs[slot].Index].currentUntil(slot); r.loop.Now < ends {
			until = min(until, ends)
		} else {
			current[slot].Validity = lighting.Lost
		}
	}
	if !when.Eval(current).True() {
		return 0
	}
	return until
}
