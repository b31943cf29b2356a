package campaign

import (
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
)

// wish is the range of levels that an output should show from a time on. A flashing one has a range.
type wish struct {
	at        time.Duration
	low, high float64
}

// led is one output, used or not.
type led struct {
	config.Output
	lamp   int // -1: unused
	wishes []wish

	amps              float64
	wrongSince        time.Duration // -1: it is right
	lastLit, lastDark time.Duration
}

func (l *led) want(now time.Duration, low, high float64) {
	if last := l.wishes[len(l.wishes)-1]; last.low != low || last.high != high {
		l.wishes = append(l.wishes, wish{now, low, high})
	}
}

// span returns the lowest and highest level wished between two times.
func (l *led) span(since, until time.Duration) (low, high float64) {
	low = math.Inf(1)
	for _, w := range slices.Backward(l.wishes) {
		if w.at <= until {
			low, high = min(low, w.low), max(high, w.high)
		}
		if w.at <= since {
			break
		}
	}
	return low, high
}

// change is a new current. It is judged a moment later, when the frames of the same instant are known.
type change struct {
	led  *led
	at   time.Duration
	amps float64
}

// leeway is what the troubles excuse at one output.
type leeway struct {
	since    time.Duration // any wish since then may still show
	share    float64       // of the wished level that must be there
	brighter bool          // than wished, while it is wished lit
	anything bool
	glitch   time.Duration // how long it may be wrong
}

func (w *world) leeway(l *led, now time.Duration) leeway {
	e := leeway{since: now - commandLag, share: 1}
	for _, t := range w.troubles {
		if t.lingers(now) {
			w.excuse(&e, t, l)
		}
	}
	return e
}

func (w *world) excuse(e *leeway, t *trouble, l *led) {
	chip := &w.Chips[l.Chip]
	onChip, onBus := t.Chip == l.Chip, t.Bus == chip.Bus
	behind := onBus && chip.Position > w.Chips[t.Chip].Position
	stale := func() { e.since = min(e.since, t.from-2*commandLag) }
	switch {
	case t.ofLED() && onChip && t.Output == l.Channel:
		e.share, e.anything = 0, e.anything || t.Kind == sim.GroundShort
	case t.Kind == restart:
		stale()
		if w.blindAround(t, chip.Bus) {
			e.share, e.brighter = 0, true // chips that cannot be read cannot be taken over
		}
	case t.Kind == sim.BusError && onBus:
		stale()
		e.brighter = true // the PWM goes on changing
	case t.Kind == sim.Noise && onBus:
		e.glitch = max(e.glitch, t.allowed())
		if slices.ContainsFunc(w.troubles[1:], func(other *trouble) bool { return other.is(restart, sim.BusError) && other.lingers(w.now) }) {
			e.glitch = lastTrouble // nobody may be able to mend the damage
		}
	case t.Kind == sim.Reset && behind && w.isBD18377(t.Chip):
		e.brighter = true // it garbles the first word that passes, which may be for this chip
	case t.ofLine():
		e.glitch = max(e.glitch, commandLag) // a line that takes in a second lamp changes from duty to current
		if slices.Contains(chip.Lines, t.Line) {
			e.share, e.brighter = 0, true
		}
	case t.Kind == sim.Register && onChip:
		e.anything = true
	case t.Kind == sim.RExt && onChip:
		e.share, e.brighter = 0, true
	case t.Kind == sim.Overheat && onChip && t.Value < 150 && l.lamp >= 0:
		e.share = min(e.share, w.Lamps[l.lamp].DerateFloor)
	case t.is(sim.WeakSupply, sim.Reset, sim.PowerLoss, sim.Overheat) && onChip:
		e.share = 0
		// A blind chip's PWM map is rewritten in turn, and a BD18377 garbles its first word.
		e.brighter = e.brighter || t.Kind != sim.WeakSupply && (w.blindAround(t, chip.Bus) || w.isBD18377(l.Chip))
	case w.cuts(t, chip.Bus) && behind && w.now <= t.unblockedAt+recoveryTime:
		stale()
		e.brighter = true
		if w.isBD18377(l.Chip) && l.Channel < 2 {
			e.share = 0 // it latches zeros, which is a write to these two currents
		}
	case w.cuts(t, chip.Bus):
		if slices.ContainsFunc(w.troubles, func(noise *trouble) bool { return noise.Kind == sim.Noise && noise.Bus == chip.Bus }) {
			e.glitch = repairTime // no echo shows a damaged word
		}
		e.since = min(e.since, w.now-3*commandLag) // while the chain is examined
	}
}

func (w *world) blindAround(start *trouble, bus int) bool {
	return slices.ContainsFunc(w.troubles, func(t *trouble) bool {
		return w.cuts(t, bus) && t.from <= start.until+recoveryTime && t.end() >= start.until
	})
}

// checkLight holds an output's current against what was wished.
func (w *world) checkLight(l *led, now time.Duration, amps float64) {
	chip := &w.Chips[l.Chip]
	e := w.leeway(l, now)
	low, high := l.span(e.since, now)
	low *= e.share
	step := 600/chip.RExt/64 + 0.017*l.Amps // a line pauses for up to 1.6 % of its period
	if !chip.Chained() {
		step = 0.030 / 128 // no output has more than 30 mA
	}

	var complaint string
	switch {
	case e.anything:
	case amps > 0 && high == 0:
		complaint = "is lit uncommanded"
	case amps == 0 && low > 0:
		complaint = "is dark"
	case amps > high*l.Amps+step && !e.brighter:
		complaint = "is too bright"
	case amps < low*l.Amps-step:
		complaint = "is too dim"
	}
	switch {
	case complaint == "":
		l.wrongSince = -1
	case l.wrongSince < 0 && e.glitch > 0:
		l.wrongSince = now
	case now-l.wrongSince > e.glitch:
		w.fail(now, "%s.%d %s: %.1f mA, wanted %.1f to %.1f", chip.Name, l.Channel, complaint, 1e3*amps, 1e3*low*l.Amps, 1e3*high*l.Amps)
	}
	w.checkFlashing(l, now, amps > 0, e)
}

func (w *world) checkFlashing(l *led, now time.Duration, lit bool, e leeway) {
	last := l.wishes[len(l.wishes)-1]
	excused := last.low == last.high || e != leeway{since: now - commandLag, share: 1}
	if lit || excused {
		l.lastLit = now
	}
	if !lit || excused {
		l.lastDark = now
	}
	// Other lamps that join may prolong the lit half, but nothing prolongs the dark one.
	if now-l.lastLit > flashPeriod/2+2*commandLag || now-l.lastDark > 2*flashPeriod {
		w.fail(now, "%s.%d has stopped flashing", w.Chips[l.Chip].Name, l.Channel)
	}
}

// updateWishes works out what each lamp should show, from the frames that went each way.
func (w *world) updateWishes() {
	for _, l := range w.leds {
		if l.lamp < 0 {
			continue
		}
		low, high := w.commanded(l.lamp)
		switch {
		case !w.Lamps[l.lamp].AllOff || !w.heard.lampFailed(l.lamp):
		case w.heard.outputFailed(l.Chip, l.Channel):
			low = min(low, 0)
			l.lastLit, l.lastDark = w.now, w.now
		default:
			low, high = 0, 0
		}
		l.want(w.now, low, high)
	}
}

func (w *world) commanded(lamp int) (low, high float64) {
	s := w.senders[messageOf(lamp)]
	switch order := s.heard[lamp]; {
	case s.lost:
		return w.Lamps[lamp].LimpHome.Level, w.Lamps[lamp].LimpHome.Level
	case !s.fresh || order == dark:
		return 0, 0
	case order == full:
		return 1, 1
	case order == dimmed:
		return w.dimLevels[lamp], w.dimLevels[lamp]
	}
	return 0, 1
}
