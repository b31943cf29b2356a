package campaign

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/safety"
)

// publishGap is how long a change waits after the message's last frame.
const publishGap = 10 * ms

// feedback is the published message that carries lamps.NAME.failed.
type feedback struct {
	bits uint32
	at   time.Duration
}

func (f feedback) failed(lamp int) bool { return f.bits>>lamp&1 != 0 }

func (f feedback) mayBeBehind(now time.Duration) bool { return now < f.at+publishGap }

func (w *world) takeFeedback(data []byte) {
	w.feedback = feedback{uint32(data[0]) | uint32(data[1])<<8 | uint32(data[2])<<16, w.now}
	w.logf("failed lamps: %b", w.feedback.bits)
}

// checkFailed compares lamps.NAME.failed with the light and the faults.
func (w *world) checkFailed(i int) {
	lamp, failed := &w.lamps[i], w.feedback.failed(i)
	if w.down {
		lamp.failedCheck = flagCheck{w.now, w.now}
		return
	}
	var must, may bool
	for _, l := range lamp.leds {
		reported := slices.ContainsFunc(w.reported, func(f fault.Fault) bool { return w.darkens(f, l) })
		cause, dark := w.darkFor(l)
		must = must || reported || dark
		may = may || reported || failed && w.mayBeDark(l)
		w.cover.note(cause, dark)
	}
	if problem := lamp.failedCheck.note(w.now, failed, must, may); problem != "" {
		w.fail(w.now, "lamps.l%d.failed %s", i, problem)
	}
}

// darkens reports whether a fault says by itself that an output's lamp has failed.
func (w *world) darkens(f fault.Fault, l *led) bool {
	switch f.Kind {
	case safety.BusError, safety.ChainBroken:
		return f.Bus == w.Chips[l.Chip].Bus
	case safety.NoAnswer:
		return f.Chip == l.Chip
	case safety.ReferenceResistor:
		return f.Chip == l.Chip && !w.chained(l.Chip)
	default:
		return f.Lamp == l.lamp
	}
}

// mayBeDark covers the causes that darken some of a chip's lamps, and need not darken all.
func (w *world) mayBeDark(l *led) bool {
	// The fault can heal before the outputs have passed, and a dead bus then keeps them from it (seed 113742).
	untested := slices.ContainsFunc(w.injections, func(t *injection) bool {
		return t.tooLowForLEDs() && t.Chip == l.Chip && t.inEffect(w.now) && w.hidden(t, l.Chip)
	})
	return (untested || w.reported.ofChip(l.Chip, safety.WeakSupply)) && w.undersupplied(l) || w.lostAllInputs(l.Chip) ||
		w.reported.ofChip(l.Chip, safety.HeatShutdown) && w.now <= w.dies[l.Chip].lastHot+reportTime ||
		w.lamps[l.lamp].level.high+l.kept.high > 0 && w.dies[l.Chip].share(w.Lamps[l.lamp].DerateFloor).low == 0
}

func (w *world) undersupplied(l *led) bool {
	return slices.ContainsFunc(w.injections, func(t *injection) bool {
		return t.Chip == l.Chip && t.from <= w.now && (t.tooLowForLEDs() || t.ofLED()) && l.span(t.from-commandLag, w.now).high > 0
	})
}

func (w *world) lostAllInputs(chip int) bool {
	missing := 0
	for _, f := range w.reported {
		if f.Kind == safety.PWMMissing && f.Chip == chip {
			missing++
		}
	}
	return missing > 0 && missing == len(w.Chips[chip].Lines)
}

// darkFor reports whether a commanded output has been dark for reportTime, for a cause that the gateway can know.
func (w *world) darkFor(l *led) (cause feature, dark bool) {
	if l.amps > 0 || l.commanded.low == 0 || w.lamps[l.lamp].fade.to.low == 0 {
		l.darkSince = w.now
		return 0, false
	}
	if w.dies[l.Chip].share(w.Lamps[l.lamp].DerateFloor).high == 0 && !w.starting() {
		return failedByDerating, w.now-l.darkSince > commandLag
	}
	for _, t := range w.injections {
		if cause, shows := w.shows(t, l); shows && t.present(w.now) && !w.hidden(t, l.Chip) {
			return cause, w.now-max(l.darkSince, t.from) > reportTime
		}
	}
	l.darkSince = w.now
	return 0, false
}

// shows reports whether the chips show that an injection has darkened an output.
func (w *world) shows(t *injection, l *led) (feature, bool) {
	chip := &w.Chips[l.Chip]
	switch {
	case t.ofLine():
		return failedByPWM, !w.isBD18377(l.Chip) && slices.Equal(chip.Lines, []int{t.Line})
	case t.Chip != l.Chip || chip.WriteOnly:
		return 0, false
	case t.Kind == sim.Open:
		return failedByLED, w.chained(l.Chip) && t.Output == l.Channel && l.driven
	case t.tooLowForLEDs():
		return failedBySupply, w.chained(l.Chip) && l.driven && !w.otherLEDFails(t) // a shorted LED conducts on any supply
	case t.Kind == sim.Overheat:
		return failedByHeat, w.chained(l.Chip) && t.Value > 180
	}
	return failedByChip, t.Kind == sim.PowerLoss || t.Kind == sim.RExt && !w.chained(l.Chip)
}

// hidden reports whether another injection can keep the gateway from seeing one on a chip.
func (w *world) hidden(t *injection, chip int) bool {
	return slices.ContainsFunc(w.injections, func(other *injection) bool {
		return other != t && other.inEffect(w.now) && w.blocks(other, chip)
	})
}
