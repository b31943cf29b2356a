package sim

import (
	"fmt"
	"math/bits"
	"time"

	"periph.io/x/conn/v3/gpio"
)

// PWM is the controller's end of a PWM line.
type PWM struct {
	board *Board
	wire
	tapped wave // as the wire taps last saw it
}

// SetIdle gives the level of the line while it is stopped. At first that is high, as with a
// pull-up on a pin that nothing drives. A controller that has the pin usually holds it low.
func (p *PWM) SetIdle(level gpio.Level) {
	p.idleLow = level == gpio.Low
	p.board.rewireInputs()
}

// Set makes the line low for active in each period. Period 0 stops it.
// A new duty cycle keeps the line's phase; a new period starts now.
func (p *PWM) Set(period, active time.Duration) error {
	if active < 0 || period < 0 || period > 0 && active > period {
		return fmt.Errorf("a PWM line cannot be active for %v in each %v: give 0 up to the period", active, period)
	}
	if period != p.driven.period {
		p.driven = wave{period: period, start: p.board.now}
	}
	p.driven.active = min(active, period)
	p.board.rewireInputs()
	return nil
}

// State returns what was last set. Like a real controller, it knows of no fault on the wire.
func (p *PWM) State() (period, active time.Duration, err error) {
	return p.driven.period, p.driven.active, nil
}

// wave is low for the first part of each period since start. The zero wave stays high.
type wave struct{ period, active, start time.Duration }

var steadyLow = wave{period: 1, active: 1}

func (w wave) toggles() bool { return w.active > 0 && w.active < w.period }

func (w wave) phase(at time.Duration) time.Duration { return (at - w.start) % w.period }

func (w wave) lowAt(at time.Duration) bool { return w.active > 0 && w.phase(at) < w.active }

func (w wave) nextFall(after time.Duration) time.Duration {
	if !w.toggles() {
		return never
	}
	return after - w.phase(after) + w.period
}

// wire carries a wave, unless it is faulty.
type wire struct {
	driven           wave
	idleLow          bool
	missing, stuckOn bool
}

func (w *wire) carried() wave {
	switch {
	case w.stuckOn:
		return steadyLow
	case w.missing:
		return wave{}
	case w.idleLow && w.driven.period == 0:
		return steadyLow
	default:
		return w.driven
	}
}

// input is a chip's PWM pin. Its edges are computed on demand, never stepped through.
type input struct {
	line *wire
	stub wire // from the line to this pin

	wave      wave
	duty      float64
	changedAt time.Duration // when wave began to apply
	wasLow    bool          // just before changedAt

	fell      bool          // before watchedAt
	watchedAt time.Duration // never before changedAt
}

func newInput(line *wire) input {
	in := input{line: line, wasLow: line.carried().lowAt(0)}
	in.follow(0)
	return in
}

// follow takes over what the line carries now, and reports whether that is new.
func (in *input) follow(now time.Duration) bool {
	in.stub.driven = in.line.carried()
	next := in.stub.carried()
	if next == in.wave {
		return false
	}
	if now > in.changedAt {
		in.wasLow = in.wave.lowAt(now - 1)
	}
	in.fell = in.hasFallen(now-1) || !in.wasLow && next.lowAt(now)
	in.wave, in.changedAt, in.watchedAt, in.duty = next, now, now, 0
	if next.active > 0 {
		in.duty = float64(next.active) / float64(next.period)
	}
	return true
}

// hasFallen reports a falling edge since forgetFalls.
func (in *input) hasFallen(now time.Duration) bool {
	return in.fell || in.wave.nextFall(in.watchedAt) <= now
}

func (in *input) forgetFalls(now time.Duration) { in.fell, in.watchedAt = false, now }

// lowFor returns when the pin has first been low for a whole span that starts at from or later.
func (in *input) lowFor(span, from time.Duration) time.Duration {
	w := in.wave
	from = max(from, in.changedAt)
	switch {
	case w.active == 0, w.toggles() && w.active < span:
		return never
	case !w.toggles(), w.phase(from)+span <= w.active:
		return from + span
	default:
		return w.nextFall(from) + span
	}
}

// highFor returns when the pin has first stayed high for a span after a rise at from or later.
func (in *input) highFor(span, from time.Duration) time.Duration {
	w := in.wave
	if from <= in.changedAt {
		from = in.changedAt
		if in.wasLow && !w.lowAt(from) && from+span <= w.nextFall(from) {
			return from + span // the change of wave was itself a rise
		}
		from++
	}
	if !w.toggles() || w.period-w.active < span {
		return never
	}
	rise := from - w.phase(from) + w.active
	if rise < from {
		rise += w.period
	}
	return rise + span
}

// window is the part of a PWM period that a test needs.
type window struct {
	span      time.Duration
	afterRise bool // else: any time while the input is low
}

// routing gives each channel's PWM input.
type routing [channels]uint8

// detector is one diagnostic test, on all channels. It finds a fault only
// when a whole window has passed with the fault there and the test enabled.
type detector struct {
	waiting uint16 // the channels that will fail when their window comes
	since   [channels]time.Duration
	routed  routing
}

// run raises the flags of the failing channels whose window has passed,
// and returns when the next will.
func (d *detector) run(p *pins, w window, routed *routing, failing uint16, flags *uint16) (due time.Duration) {
	due, failing = never, failing&^*flags
	for rest := failing; rest != 0; rest &= rest - 1 {
		channel := bits.TrailingZeros16(rest)
		if d.waiting>>channel&1 == 0 || d.routed[channel] != routed[channel] {
			d.since[channel], d.routed[channel] = p.now, routed[channel]
		}
		if end := w.end(&p.inputs[routed[channel]], d.since[channel]); end <= p.now {
			*flags |= 1 << channel
		} else {
			due = min(due, end)
		}
	}
	d.waiting = failing &^ *flags
	return due
}

func (w window) end(in *input, from time.Duration) time.Duration {
	if w.afterRise {
		return in.highFor(w.span, from)
	}
	return in.lowFor(w.span, from)
}
