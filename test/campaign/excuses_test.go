package campaign

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

// leeway is what the troubles excuse at one output.
type leeway struct {
	since    time.Duration // any wish since then may still show
	dimmer   bool          // than wished, or dark
	brighter bool          // than wished, while it is wished lit
	anything bool
	uneven   bool // its level may be wrong for commandLag, but it is lit or dark as wished

	glitch   time.Duration // how long it may be wrong
	helpless bool          // nobody can put it right just now, so that time does not run
}

func noLeeway(now time.Duration) leeway { return leeway{since: now - commandLag} }

func (w *world) leeway(l *led, now time.Duration) leeway {
	e := noLeeway(now)
	for _, t := range w.troubles {
		if t.lingers(now) {
			w.excuse(&e, t, l, now)
		}
	}
	e.uneven = l.lamp >= 0 && len(w.Chips[l.Chip].Lines) > 0 && w.deratedOnSeveralChips(l)
	return e
}

func (w *world) excuse(e *leeway, t *trouble, l *led, now time.Duration) {
	chip := &w.Chips[l.Chip]
	onChip, onBus := t.Chip == l.Chip, t.Bus == chip.Bus
	behind := onBus && chip.Position > w.Chips[t.Chip].Position
	stale := func() { e.since = min(e.since, t.from-2*commandLag) }
	switch {
	case t.ofLED() && onChip && t.Output == l.Channel:
		e.dimmer, e.anything = true, e.anything || t.Kind == sim.GroundShort
	case t.Kind == restart:
		stale()
		e.helpless = e.helpless || t.present(now)
		if w.blindAround(t, chip.Bus) {
			e.dimmer = true // chips that cannot be read cannot be taken over
		}
	case t.stopsBus() && onBus:
		stale()
		e.helpless = e.helpless || t.present(now)
	case t.Kind == sim.Noise && onBus:
		e.glitch = max(e.glitch, t.allowed())
	case t.ofLine() && w.chained(l.Chip):
		e.glitch = max(e.glitch, commandLag) // a line that takes in a second lamp changes from duty to current
		if slices.Contains(chip.Lines, t.Line) {
			e.dimmer, e.brighter = e.dimmer || t.Kind == sim.PWMMissing, e.brighter || t.Kind == sim.PWMStuckOn
		}
	case t.Kind == sim.Register && onChip:
		e.anything = true
	case t.Kind == sim.RExt && onChip:
		e.dimmer, e.brighter = true, e.brighter || w.chained(l.Chip) // a BD18378 falls back on a current of its own
	case onChip && (t.starves() || t.is(sim.Reset, sim.PowerLoss)):
		e.dimmer = true
		e.brighter = e.brighter || w.kills(t) && w.isBD18377(l.Chip) // it garbles its first word
	case onChip && t.Kind == sim.Overheat && t.Value > 150:
		// A BD18377 has been reset, and stays dark for as long as it cannot be reached.
		e.dimmer = e.dimmer || now <= w.dies[l.Chip].lastHot+recoveryTime || w.isBD18377(l.Chip) && w.hidden(t, l.Chip)
		e.brighter = e.brighter || w.kills(t) && now <= w.dies[l.Chip].lastHot+recoveryTime
	case w.cuts(t, chip.Bus) && behind:
		stale()
		e.brighter = true // the PWM goes on changing
		// A BD18377 that was unlocked latches zeros, which is a write to its first two currents.
		e.dimmer = e.dimmer || w.isBD18377(l.Chip) && l.Channel < 2
	case w.cuts(t, chip.Bus):
		e.since = min(e.since, now-3*commandLag) // while the chain is examined
	}
}

// deratedOnSeveralChips reports whether a lamp's currents may have to make up for a change of its
// duty cycle. The line and the chips cannot be written in the same instant (overheat: 880).
func (w *world) deratedOnSeveralChips(l *led) bool {
	leds := w.lamps[l.lamp].leds
	return leds[0].Chip != leds[len(leds)-1].Chip && slices.ContainsFunc(leds, func(o *led) bool { return w.dies[o.Chip].derates() })
}

func (w *world) blindAround(start *trouble, bus int) bool {
	return slices.ContainsFunc(w.troubles, func(t *trouble) bool {
		return w.cuts(t, bus) && t.from <= start.until+recoveryTime && t.end() >= start.until
	})
}
