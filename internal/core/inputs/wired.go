package inputs

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const (
	// A line that never rests, such as a dimmed brake line, changes when it has been at
	// the other level for this many debounce times longer than at its present one.
	chatterLimit = 5

	// An input that is lost again this soon after its return is not trusted until it has worked for as long.
	probation = time.Second
)

// Wired holds the board's own inputs. The owner reads them, and times a hung device out.
type Wired struct {
	loop   *event.Loop
	faults *event.Faults
	in     *Slots
	wires  []wire
}

type wire struct {
	State // debounced; Lost whether or not the car is parked

	reading float64 // the latest good one
	err     error
	readAt  time.Duration // when the reading last changed
	excess  time.Duration // up to then: the time at the other level, less that at this one
	unread  bool          // the reading has changed since the last Update

	returnedAt time.Duration // from its last loss, or -Never
	flapping   bool
	fault      event.Debounced
	reported   State
}

// NewWired returns inputs that are all pending.
func NewWired(loop *event.Loop, faults *event.Faults, in *Slots) *Wired {
	pending := State{Validity: lighting.Pending}
	first := wire{State: pending, reported: pending, returnedAt: -lighting.Never}
	return &Wired{loop: loop, faults: faults, in: in, wires: slices.Repeat([]wire{first}, len(in.cfg.Wired))}
}

// Reload must come after the slots have been reloaded. The inputs are the same, but their ranges may differ.
func (w *Wired) Reload() {
	for i := range w.wires {
		if wire := &w.wires[i]; wire.Validity != lighting.Pending {
			w.judge(i)
		}
	}
}

// Set takes a reading, in the input's own terms: 1 for active, or scaled. It need not be repeated.
func (w *Wired) Set(i int, reading float64, err error) {
	wire, now := &w.wires[i], w.loop.Now
	if wire.Validity != lighting.Pending && (err == nil) == (wire.err == nil) && (err != nil || reading == wire.reading) {
		return
	}
	w.debounce(i)
	wire.excess, wire.readAt = wire.excessAt(now), now
	wire.reading, wire.err, wire.unread = reading, err, true
	w.judge(i)
	w.loop.Changed()
}

// judge takes a sensor's reading at once, and also a line's first one.
func (w *Wired) judge(i int) {
	wire, cfg, now := &w.wires[i], &w.in.cfg.Wired[i], w.loop.Now
	err := wire.err
	if err == nil && (!cfg.Check.Accepts(wire.reading) || math.IsInf(wire.reading, 0)) {
		err = rangeError{wire.reading, &cfg.Check}
	}
	if err != nil {
		if wire.Validity == lighting.Valid {
			wire.flapping = now < wire.returnedAt+probation
		}
		wire.Validity = lighting.Lost
		wire.fault.Observe(safety.InputError, err)
		return
	}
	if wire.Validity == lighting.Lost {
		wire.returnedAt = now
	}
	if wire.Validity != lighting.Valid || cfg.Debounce == 0 {
		wire.State, wire.excess = State{Value: wire.reading, Known: true}, 0
	}
}

type rangeError struct {
	reading float64
	check   *config.SignalCheck
}

func (e rangeError) Error() string {
	if !e.check.HasRange {
		return "its reading is not a number"
	}
	return fmt.Sprintf("it reads %.4g, outside %g to %g", e.reading, e.check.Low, e.check.High)
}

func (w *wire) excessAt(now time.Duration) time.Duration {
	if w.reading != w.Value {
		return w.excess + now - w.readAt
	}
	return max(w.excess-(now-w.readAt), 0)
}

// debounce takes a line's reading if it has lasted.
func (w *Wired) debounce(i int) {
	wire, debounce := &w.wires[i], w.in.cfg.Wired[i].Debounce
	if wire.Validity != lighting.Valid || wire.reading == wire.Value {
		return
	}
	due := wire.readAt + min(debounce, chatterLimit*debounce-wire.excess)
	if w.loop.Now < due {
		w.loop.WakeAt(due)
		return
	}
	wire.Value, wire.excess = wire.reading, 0
}

// Unread reports whether an input has changed since the last Update, so that its next reading could hide that.
func (w *Wired) Unread(i int) bool { return w.wires[i].unread }

// Update debounces the lines, and reports changes. It comes before the slots are polled.
func (w *Wired) Update() {
	for i := range w.wires {
		wire := &w.wires[i]
		w.debounce(i)
		if wire.Validity == lighting.Valid {
			wire.flapping = wire.flapping && w.loop.Now < wire.returnedAt+probation
			if wire.flapping {
				w.loop.WakeAt(wire.returnedAt + probation)
			} else {
				wire.fault.Observe(safety.NoFault, nil)
			}
		}
		if wire.State != wire.reported {
			w.loop.Emit(event.Event{Kind: event.WiredChanged, Input: i, Value: wire.Value, Validity: wire.Validity})
		}
		wire.reported, wire.unread = wire.State, false
	}
}

// ReportFaults comes after the mode and the operation cycle have followed Update, since the fault memory records both.
func (w *Wired) ReportFaults() {
	for i := range w.wires {
		w.faults.Debounce(&w.wires[i].fault, fault.OfInput(safety.NoFault, i))
		w.faults.SetPassing(safety.OfInput, i, w.wires[i].Validity == lighting.Valid)
	}
}

// Read is the Source of the wired inputs. As with a signal, a lost one is pending in a parked car, which must not light up.
func (w *Wired) Read(i int, parked bool) Reading {
	wire := &w.wires[i]
	r := Reading{Value: wire.Value, Validity: wire.Validity, Known: wire.Known, Unsteady: wire.flapping}
	switch {
	case parked && wire.Validity == lighting.Lost:
		r.Validity = lighting.Pending
	case wire.flapping && !parked:
		r.Trust = safety.Flapping
	}
	return r
}

// State returns an input's last valid value, its validity, and its confirmed fault.
func (w *Wired) State(i int) (State, safety.FaultKind) {
	return w.wires[i].State, w.wires[i].fault.Reported
}
