package campaign

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/safety"
)

func (w *world) mustReportAddressed(t *injection) []fault.Fault {
	switch chip := &w.Chips[t.Chip]; {
	case chip.WriteOnly && (t.Kind != sim.Open || !chip.Finds(safety.Open) || len(w.Buses[t.Bus].Chips) > 1):
	case t.Kind == sim.PowerLoss:
		return []fault.Fault{fault.OfChip(safety.NoAnswer, t.Bus, t.Chip)}
	case t.Kind == sim.Reset && chip.Part.I2C:
		return []fault.Fault{fault.OfChip(safety.Reset, t.Bus, t.Chip)}
	case t.Kind == sim.Open && !chip.Part.I2C && w.lampOn(t.Chip, t.Output) >= 0:
		return []fault.Fault{fault.OfChip(safety.Open, t.Bus, t.Chip)}
	}
	return nil
}

// mustReport returns the faults that must be reported for an injection, if the chips can see it.
func (w *world) mustReport(t *injection) (faults []fault.Fault) {
	kind, _ := safety.ParseFaultKind(string(t.Kind))
	ofChip := fault.OfChip(kind, t.Bus, t.Chip)
	switch {
	case t.ofMessage():
		return []fault.Fault{fault.OfMessage(kind, t.message)}
	case t.addressed && !t.ofLine() && !t.stopsBus():
		return w.mustReportAddressed(t)
	case t.ofLED() && w.lampOn(t.Chip, t.Output) >= 0 && (t.Kind != sim.GroundShort || w.testsDark(t.Chip)):
		return []fault.Fault{ofChip.At(t.Output, w.lampOn(t.Chip, t.Output))}
	case t.stopsBus():
		return []fault.Fault{fault.OfBus(safety.BusError, t.Bus)}
	case w.blocksReads(t, t.Bus):
		return []fault.Fault{fault.OfBus(safety.ChainBroken, t.Bus)}
	case t.is(sim.Reset, sim.RExt, sim.WeakSupply):
		return []fault.Fault{ofChip}
	case t.Kind == sim.Overheat && t.Value > 180:
		return []fault.Fault{fault.OfChip(safety.HeatShutdown, t.Bus, t.Chip)}
	case t.Kind == sim.Overheat:
		return []fault.Fault{fault.OfChip(safety.HeatWarning, t.Bus, t.Chip)}
	case t.ofLine():
		for i, chip := range w.Chips {
			if input := slices.Index(chip.Lines, t.Line); input >= 0 && !w.isBD18377(i) {
				faults = append(faults, fault.OfChip(safety.PWMMissing, chip.Bus, i).At(input, fault.None))
			}
		}
	}
	return faults
}

// requiredFault is a fault that the gateway must report.
type requiredFault struct {
	*injection
	fault        fault.Fault
	visibleSince time.Duration // without a break
	seen         bool          // it has been visible for long enough, and so is what keeps a chip's open active
	everHidden   bool
}

func (w *world) checkRequired(d *requiredFault) {
	if w.now < d.from {
		return
	}
	if !w.visible(d) {
		d.visibleSince = w.now + tick
		d.everHidden = d.everHidden || w.masked(d)
		return
	}
	reported, allowed := slices.Contains(w.reported, d.fault), reportTime
	if d.ofMessage() {
		allowed = timeout + cycle
	} else if d.stopsBus() && d.addressed {
		allowed += 50 * ms // a bus that is only written may be idle for 80 ms
	}
	d.seen = d.seen || d.present(w.now) && w.now-max(d.visibleSince, d.from) > allowed
	switch waited := w.now - max(d.visibleSince, d.from); {
	case reported && w.now-max(d.visibleSince, d.until) > allowed && d.ofLED() && !d.addressed && w.now > d.overAt:
		w.fail(w.now, "%v %s does not heal", d.fault.Kind, d.fault.Target(w.Config))
	case reported || waited <= allowed:
	case d.present(w.now), d.Kind == sim.Reset && !d.everHidden && waited < 2*allowed:
		w.fail(w.now, "missed fault: %v %s", d.fault.Kind, d.fault.Target(w.Config))
	}
}

func (w *world) noteReport(d *requiredFault, at time.Duration, active bool) {
	if !active && d.Kind == sim.RExt && at >= d.until {
		d.overAt = min(d.overAt, at+recoveryTime) // the reset that ends it has come
	}
	undisturbed := !d.everHidden && !w.masked(d) && d.visibleSince <= d.from
	switch {
	case active && undisturbed && (d.present(at) || d.Kind == sim.Reset) && at >= d.from:
		w.times.note(d.fault.Kind.String(), "reported", at-d.from)
	case !active && d.present(at) && d.ofLED() && !d.everHidden && !w.masked(d) && (!d.addressed || d.seen):
		w.fail(at, "%v %s has healed while it is still there", d.fault.Kind, d.fault.Target(w.Config))
	case !active && undisturbed && at >= d.until && d.Kind != sim.Overheat && !d.ofMessage() && (!d.ofLED() || !d.addressed):
		w.times.note(d.fault.Kind.String(), "healed", at-d.until)
	}
}

// visible reports whether the chip's tests can see the fault, or its absence, just now.
func (w *world) visible(d *requiredFault) bool {
	switch {
	case w.masked(d):
		return false
	case d.ofLED() && d.addressed:
		// The flag counts only while the same outputs stay lit.
		low := w.ledsOf(d.Chip)[d.Output].span(w.now-commandLag, w.now).low
		return low > 0 && !slices.ContainsFunc(w.ledsOf(d.Chip), func(l *led) bool {
			expected := l.span(w.now-commandLag, w.now)
			return expected.low == 0 && expected.high > 0
		})
	case d.ofLED() && !w.testsDark(d.Chip):
		return w.ledsOf(d.Chip)[d.Output].driven
	case d.Kind == sim.WeakSupply && w.isBD18377(d.Chip):
		return w.steadilyLit(d.Chip, d.from-commandLag) >= 3
	case d.Kind == badCounter:
		return w.supervision.followsCounter(w.now, d.message)
	}
	return true
}

func (w *world) masked(d *requiredFault) bool {
	if d.ofMessage() && (w.supervision.paused || w.vehicle.silent[d.message].present(w.now)) {
		return true
	}
	for _, t := range w.injections {
		if t == d.injection || !t.inEffect(w.now) {
			continue
		}
		switch {
		case t.Kind == restart:
			return true
		case d.ofMessage():
		case d.fault.Chip != fault.None && w.blocks(t, d.fault.Chip):
			return true
		case d.fault.Chip == fault.None && w.blocksReads(t, d.Bus):
			return true
		case d.Kind == sim.Reset && t.Kind == sim.Overheat && t.Chip == d.Chip && w.isBD18377(d.Chip):
			return true // it is reported as a heat shutdown
		case d.Kind == sim.WeakSupply && t.ofLED() && t.Chip == d.Chip && w.isBD18377(d.Chip):
			return true // a shorted LED conducts on any supply (weak_supply,open,short: 464)
		}
	}
	return false
}
