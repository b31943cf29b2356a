package campaign

import (
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
)

// expectation is the range of levels that an output should show from a time on.
type expectation struct {
	bounds
	at time.Duration
}

// led is one output, used or not.
type led struct {
	config.Output
	lamp         int // -1: unused
	expectations []expectation
	commanded    bounds // before derating
	kept         bounds // from before a restart or a reload, while its lamp waits
	unrepaired   bool   // an injection may have changed it meanwhile
	driven       bool   // it is switched on, even if it has failed
	flashes      bool

	amps              float64
	changedAt         time.Duration // the tick in which a change of it was last checked
	lit               bool          // when it was last checked
	wrongSince        time.Duration // -1: it is right
	lastLit, lastDark time.Duration // while it flashes
	darkSince         time.Duration // although it is commanded
}

func (l *led) want(now time.Duration, levels bounds) {
	if l.expectations[len(l.expectations)-1].bounds != levels {
		l.expectations = append(l.expectations, expectation{levels, now})
	}
	if !l.flashes {
		l.lastLit, l.lastDark = now, now
	}
}

// span returns the lowest and highest level expected between two times.
func (l *led) span(since, until time.Duration) bounds {
	levels := bounds{low: math.Inf(1)}
	for _, w := range slices.Backward(l.expectations) {
		if w.at <= until {
			levels = levels.or(w.bounds)
		}
		if w.at <= since {
			break
		}
	}
	return levels
}

// change is a new current. It is checked a moment later, when the frames of the same instant are known.
type change struct {
	led  *led
	at   time.Duration
	amps float64
}

// checkLight compares an output's current with what is expected.
func (w *world) checkLight(l *led, now time.Duration, amps float64) {
	chip := &w.Chips[l.Chip]
	e := w.tolerance(l, now)
	expected := l.span(e.since, now)
	if e.dimmer {
		expected.low = 0
	}
	step := 600/chip.RExt/64 + 0.017*l.Amps // a line pauses for up to 1.6 % of its period
	if !chip.Chained() {
		step = 0.030 / 128 // no output has more than 30 mA
	}

	var problem string
	switch {
	case e.anything:
	case amps > 0 && expected.high == 0:
		problem = "is lit uncommanded"
	case amps == 0 && expected.low > 0:
		problem = "is dark"
	case amps > expected.high*l.Amps+step && !e.brighter:
		problem = "is too bright"
	case amps < expected.low*l.Amps-step:
		problem = "is too dim"
	}
	if e.uneven && amps > 0 && expected.high > 0 {
		e.glitch = max(e.glitch, commandLag)
	}
	switch {
	case problem == "":
		l.wrongSince = -1
	case e.glitch > 0 && (l.wrongSince < 0 || e.unreachable):
		l.wrongSince = now
	case e.glitch == 0 || now-l.wrongSince > e.glitch:
		w.fail(now, "%s.%d of l%d %s: %.1f mA, wanted %.1f to %.1f", chip.Name, l.Channel, l.lamp, problem, 1e3*amps, 1e3*expected.low*l.Amps, 1e3*expected.high*l.Amps)
	}
	w.checkFlashing(l, now, amps > 0, e)
}

func (w *world) checkFlashing(l *led, now time.Duration, lit bool, e tolerance) {
	exempt := !l.flashes || e != noTolerance(now)
	wasLit := l.lit
	l.lit = lit
	if lit || wasLit || exempt {
		l.lastLit = max(l.lastLit, now)
	}
	if !lit || !wasLit || exempt {
		l.lastDark = max(l.lastDark, now)
	}
	// Other lamps that join may prolong the lit half, but nothing prolongs the dark one.
	if now-l.lastLit > flashPeriod/2+2*commandLag || now-l.lastDark > 2*flashPeriod {
		w.fail(now, "%s.%d has stopped flashing", w.Chips[l.Chip].Name, l.Channel)
	}
}
