package campaign

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

// tolerance is the deviation that the injections allow at one output.
type tolerance struct {
	since    time.Duration // any level expected since then may still show
	dimmer   bool          // than expected, or dark
	brighter bool          // than expected, while it is expected lit
	anything bool
	uneven   bool // its level may be wrong for commandLag, but it is lit or dark as expected

	glitch      time.Duration // how long it may be wrong
	unreachable bool          // the gateway cannot correct it now, so that time is not counted
}

func noTolerance(now time.Duration) tolerance { return tolerance{since: now - commandLag} }

func (w *world) tolerance(l *led, now time.Duration) tolerance {
	e := noTolerance(now)
	if w.exact {
		e.since = now - patternLag
	}
	for _, t := range w.injections {
		if t.inEffect(now) {
			w.tolerate(&e, t, l, now)
		}
	}
	e.uneven = l.lamp >= 0 && len(w.Chips[l.Chip].Lines) > 0 && w.deratedOnSeveralChips(l)
	return e
}

// tolerate adds the deviation that one injection allows.
// A case that is not obvious names its -inject kinds and a seed.
func (w *world) tolerate(e *tolerance, t *injection, l *led, now time.Duration) {
	chip := &w.Chips[l.Chip]
	onChip, onBus := t.Chip == l.Chip, t.Bus == chip.Bus
	switch {
	case t.ofLED() && onChip && t.Output == l.Channel:
		e.dimmer, e.anything = true, e.anything || t.Kind == sim.GroundShort
	case t.Kind == restart, t.stopsBus() && onBus:
		e.since = min(e.since, t.from-2*commandLag)
		e.unreachable = e.unreachable || t.present(now) // noise,restart: 1399
		// Chips that cannot be read cannot be taken over (restart,chain_broken: 624).
		e.dimmer = e.dimmer || t.Kind == restart && w.unreadableAround(t, chip.Bus)
	case t.Kind == sim.Noise && onBus:
		e.glitch = max(e.glitch, t.allowed())
	case t.ofLine() && w.chained(l.Chip):
		// A line that gets a second lamp changes from duty to current (pwm_missing: 1).
		e.glitch = max(e.glitch, commandLag)
		if slices.Contains(chip.Lines, t.Line) {
			e.dimmer, e.brighter = e.dimmer || t.Kind == sim.PWMMissing, e.brighter || t.Kind == sim.PWMStuckOn
		}
	case onChip && t.is(sim.Register, sim.RExt, sim.WeakSupply, sim.Reset, sim.PowerLoss, sim.Overheat):
		w.tolerateChip(e, t, now)
	case onBus && chip.Position > w.Chips[t.Chip].Position:
		w.tolerateDownstream(e, t, l)
	case w.blocksReads(t, chip.Bus):
		e.since = min(e.since, now-3*commandLag) // while the chain is examined (chain_broken: 189)
	}
}

func (w *world) tolerateChip(e *tolerance, t *injection, now time.Duration) {
	switch {
	case t.Kind == sim.Register:
		e.anything = true
	case t.Kind == sim.RExt:
		e.dimmer, e.brighter = true, e.brighter || w.chained(t.Chip) // a BD18378 falls back on a current of its own
	case t.Kind == sim.WeakSupply:
		e.dimmer = e.dimmer || t.tooLowForLEDs()
	case t.Kind == sim.Overheat && t.Value < 150:
	case t.Kind == sim.Overheat && now > w.dies[t.Chip].lastHot+recoveryTime && (!w.holdsInReset(t) || !w.hidden(t, t.Chip)):
		// It has cooled, and nothing has kept it from being started again (overheat,bus_error: 901).
	default:
		// A chip that is driven without read-back is lit before its reset is known (reset,chain_broken: 4050),
		// and a BD18377 garbles its first word (power_loss: 467).
		e.dimmer, e.brighter = true, e.brighter || w.holdsInReset(t) || w.isBD18377(t.Chip) || t.Kind == sim.Reset && w.unreadableAround(t, t.Bus)
	}
}

// tolerateDownstream is for the chips that come after the faulty chip in the chain.
func (w *world) tolerateDownstream(e *tolerance, t *injection, l *led) {
	switch {
	case w.blocksReads(t, t.Bus):
		e.since = min(e.since, t.from-2*commandLag)
		e.brighter = true // the PWM goes on changing (chain_broken: 41)
		// An unlocked BD18377 latches zeros, which is a write to its first two currents (chain_broken: 791).
		e.dimmer = e.dimmer || w.isBD18377(l.Chip) && l.Channel < 2
	case t.Kind == sim.Reset && w.isBD18377(t.Chip):
		// The word that it garbles may be for this chip (reset,power_loss,rext,overheat,chain_broken,bus_hang: 5305).
		e.brighter = true
	}
}

// deratedOnSeveralChips reports whether a lamp's currents may have to make up for a change of its
// duty cycle. The line and the chips cannot be written in the same instant (overheat: 880).
func (w *world) deratedOnSeveralChips(l *led) bool {
	leds := w.lamps[l.lamp].leds
	return leds[0].Chip != leds[len(leds)-1].Chip && slices.ContainsFunc(leds, func(o *led) bool { return w.dies[o.Chip].derates() })
}

func (w *world) unreadableAround(start *injection, bus int) bool {
	return slices.ContainsFunc(w.injections, func(t *injection) bool {
		return w.blocksReads(t, bus) && t.from <= start.until+recoveryTime && t.end() >= start.until
	})
}
