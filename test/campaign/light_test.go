package campaign

import (
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
)

// wish is the range of levels that an output should show from a time on.
type wish struct {
	bounds
	at time.Duration
}

// led is one output, used or not.
type led struct {
	config.Output
	lamp       int // -1: unused
	wishes     []wish
	commanded  bounds // before derating
	kept       bounds // from before a restart or a reload, while its lamp waits
	unrepaired bool   // a trouble may have changed it meanwhile
	driven     bool   // it is switched on, even if it has failed
	flashes    bool

	amps              float64
	changedAt         time.Duration // the tick in which a change of it was last judged
	lit               bool          // when it was last judged
	wrongSince        time.Duration // -1: it is right
	lastLit, lastDark time.Duration // while it flashes
	darkSince         time.Duration // although it is commanded
}

func (l *led) want(now time.Duration, levels bounds) {
	if l.wishes[len(l.wishes)-1].bounds != levels {
		l.wishes = append(l.wishes, wish{levels, now})
	}
	if !l.flashes {
		l.lastLit, l.lastDark = now, now
	}
}

// span returns the lowest and highest level wished between two times.
func (l *led) span(since, until time.Duration) bounds {
	levels := bounds{low: math.Inf(1)}
	for _, w := range slices.Backward(l.wishes) {
		if w.at <= until {
			levels = levels.or(w.bounds)
		}
		if w.at <= since {
			break
		}
	}
	return levels
}

// change is a new current. It is judged a moment later, when the frames of the same instant are known.
type change struct {
	led  *led
	at   time.Duration
	amps float64
}

// checkLight holds an output's current against what was wished.
func (w *world) checkLight(l *led, now time.Duration, amps float64) {
	chip := &w.Chips[l.Chip]
	e := w.leeway(l, now)
	wished := l.span(e.since, now)
	if e.dimmer {
		wished.low = 0
	}
	step := 600/chip.RExt/64 + 0.017*l.Amps // a line pauses for up to 1.6 % of its period
	if !chip.Chained() {
		step = 0.030 / 128 // no output has more than 30 mA
	}

	var complaint string
	switch {
	case e.anything:
	case amps > 0 && wished.high == 0:
		complaint = "is lit uncommanded"
	case amps == 0 && wished.low > 0:
		complaint = "is dark"
	case amps > wished.high*l.Amps+step && !e.brighter:
		complaint = "is too bright"
	case amps < wished.low*l.Amps-step:
		complaint = "is too dim"
	}
	if e.uneven && amps > 0 && wished.high > 0 {
		e.glitch = max(e.glitch, commandLag)
	}
	switch {
	case complaint == "":
		l.wrongSince = -1
	case e.glitch > 0 && (l.wrongSince < 0 || e.helpless):
		l.wrongSince = now
	case e.glitch == 0 || now-l.wrongSince > e.glitch:
		w.fail(now, "%s.%d of l%d %s: %.1f mA, wanted %.1f to %.1f", chip.Name, l.Channel, l.lamp, complaint, 1e3*amps, 1e3*wished.low*l.Amps, 1e3*wished.high*l.Amps)
	}
	w.checkFlashing(l, now, amps > 0, e)
}

func (w *world) checkFlashing(l *led, now time.Duration, lit bool, e leeway) {
	excused := !l.flashes || e != noLeeway(now)
	wasLit := l.lit
	l.lit = lit
	if lit || wasLit || excused {
		l.lastLit = max(l.lastLit, now)
	}
	if !lit || !wasLit || excused {
		l.lastDark = max(l.lastDark, now)
	}
	// Other lamps that join may prolong the lit half, but nothing prolongs the dark one.
	if now-l.lastLit > flashPeriod/2+2*commandLag || now-l.lastDark > 2*flashPeriod {
		w.fail(now, "%s.%d has stopped flashing", w.Chips[l.Chip].Name, l.Channel)
	}
}
