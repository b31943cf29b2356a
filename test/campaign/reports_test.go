package campaign

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/fault"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/safety"
)

// heard is the active faults, as a listener on the bus knows them.
type heard []fault.Fault

func (h heard) lampFailed(lamp int) bool {
	return slices.ContainsFunc(h, func(f fault.Fault) bool { return f.Lamp == lamp })
}

func (h heard) outputFailed(chip, output int) bool {
	return slices.ContainsFunc(h, func(f fault.Fault) bool { return f.Chip == chip && f.Output == output && f.Lamp != fault.None })
}

// parseFault reads a fault frame by the layout in docs/frames.md.
func parseFault(d []byte) (f fault.Fault, active bool) {
	place := func(value, none int) int {
		if value == none {
			return fault.None
		}
		return value
	}
	return fault.Fault{
		Kind: safety.FaultKind(d[2]), Chip: place(int(d[3]), 0xFF), Output: place(int(d[4]), 0xFF),
		Lamp:    place(int(d[5])|int(d[6]&0xF)<<8, 0xFFF),
		Message: place(int(d[6]>>4)|int(d[7]&0xF)<<4, 0xFF),
		Bus:     place(int(d[7]>>4), 0xF),
	}, d[1]&0x10 != 0
}

func (w *world) listen(at time.Duration, frame *can.Frame) {
	if frame.ID != 0x501 {
		return
	}
	f, active := parseFault(frame.Payload())
	if slices.Contains(w.heard, f) == active {
		return
	}
	w.now = at
	w.tell("%v %s active=%v", f.Kind, f.Target(w.Config), active)
	if active {
		w.heard = append(w.heard, f)
		if !slices.ContainsFunc(w.troubles, func(t *trouble) bool { return t.lingers(at) && w.explains(t, f) }) {
			w.fail(at, "false fault: %v %s", f.Kind, f.Target(w.Config))
		}
	} else {
		w.heard = slices.DeleteFunc(w.heard, func(other fault.Fault) bool { return other == f })
	}
	for _, d := range w.duties {
		if d.fault == f {
			w.noteReport(d, at, active)
		}
	}
	w.updateWishes()
}

// explains reports whether a fault is a fair account of a trouble.
func (w *world) explains(t *trouble, f fault.Fault) bool {
	onChip := f.Chip == t.Chip
	switch {
	case slices.Contains(w.owed(t), f):
		return true
	case t.ofMessage():
		// Damaged frames may come too rarely to be blamed, and may be timed out alone.
		return f.Message == t.message && f.Kind == safety.Timeout
	case t.unechoed && !t.ofLine():
		return w.explainsAddressed(t, f)
	case t.Kind == sim.GroundShort && !w.testsDark(t.Chip):
		return onChip && f.Output == t.Output && f.Kind == safety.Open
	case t.Kind == sim.WeakSupply && w.isBD18377(t.Chip):
		return onChip && (f.Kind == safety.WeakSupply || f.Kind == safety.Open && (w.steadilyLit(t.Chip, w.now-reportTime) < 3 || w.otherLEDFails(t)))
	case t.Kind == sim.Register:
		return onChip && f.Kind == safety.Register
	case t.Kind == sim.Noise:
		// One wrong bit turns a BD18377's LOCK CAL into its reset.
		return f.Bus == t.Bus && f.Kind == safety.Reset && w.isBD18377(f.Chip)
	case t.Kind == sim.Overheat && t.Value > 150:
		return onChip && (f.Kind == safety.HeatWarning || f.Kind == safety.HeatShutdown || f.Kind == safety.Reset && w.kills(t))
	case t.Kind == sim.Overheat:
		// A BD18377 that loses its supply while hot looks as if the heat had reset it.
		return onChip && f.Kind == safety.HeatShutdown && w.isBD18377(t.Chip) && slices.ContainsFunc(w.troubles, func(other *trouble) bool {
			return other.is(sim.Reset, sim.PowerLoss) && other.Chip == t.Chip
		})
	case t.Kind == sim.PowerLoss:
		return onChip && f.Kind == safety.Reset
	}
	return false
}

func (w *world) explainsAddressed(t *trouble, f fault.Fault) bool {
	switch f.Kind {
	case safety.Open:
		if f.Bus == t.Bus && w.Chips[t.Chip].WriteOnly && t.is(sim.Overheat, sim.RExt) {
			return w.Buses[t.Bus].ErrorPin != "" // XERR names neither chip nor cause
		}
		if f.Chip == t.Chip && w.Chips[t.Chip].WriteOnly && t.Kind == sim.Open {
			return w.Buses[t.Bus].ErrorPin != ""
		}
		return f.Chip == t.Chip && f.Output == fault.None && t.is(sim.WeakSupply, sim.GroundShort)
	case safety.Reset:
		return f.Chip == t.Chip && t.is(sim.PowerLoss, sim.Register)
	case safety.Register:
		return f.Chip == t.Chip && t.Kind == sim.Register
	default:
		return false
	}
}

func (w *world) owedByAddressed(t *trouble) []fault.Fault {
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

// owed returns the faults that must be reported for a trouble, if the chips can see it.
func (w *world) owed(t *trouble) (faults []fault.Fault) {
	kind, _ := safety.ParseFaultKind(string(t.Kind))
	ofChip := fault.OfChip(kind, t.Bus, t.Chip)
	switch {
	case t.ofMessage():
		return []fault.Fault{fault.OfMessage(kind, t.message)}
	case t.unechoed && !t.ofLine() && t.Kind != sim.BusError:
		return w.owedByAddressed(t)
	case t.ofLED() && w.lampOn(t.Chip, t.Output) >= 0 && (t.Kind != sim.GroundShort || w.testsDark(t.Chip)):
		return []fault.Fault{ofChip.At(t.Output, w.lampOn(t.Chip, t.Output))}
	case t.Kind == sim.BusError:
		return []fault.Fault{fault.OfBus(kind, t.Bus)}
	case w.cuts(t, t.Bus):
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

// duty is a fault that the gateway owes the vehicle.
type duty struct {
	*trouble
	fault        fault.Fault
	visibleSince time.Duration // without a break
	everHidden   bool
}

func (w *world) checkDuty(d *duty) {
	if w.now < d.from {
		return
	}
	if !w.visible(d) {
		d.visibleSince = w.now + tick
		d.everHidden = d.everHidden || w.masked(d)
		return
	}
	reported, allowed := slices.Contains(w.heard, d.fault), reportTime
	if d.ofMessage() {
		allowed = timeout + cycle
	} else if d.Kind == sim.BusError && d.unechoed {
		allowed += 50 * ms // a bus that is only written may be idle for 80 ms
	}
	switch waited := w.now - max(d.visibleSince, d.from); {
	case reported && w.now-max(d.visibleSince, d.until) > allowed && d.ofLED() && !d.unechoed && w.now > d.overAt:
		w.fail(w.now, "%v %s does not heal", d.fault.Kind, d.fault.Target(w.Config))
	case reported || waited <= allowed:
	case d.present(w.now), d.Kind == sim.Reset && !d.everHidden && waited < 2*allowed:
		w.fail(w.now, "missed fault: %v %s", d.fault.Kind, d.fault.Target(w.Config))
	}
}

func (w *world) noteReport(d *duty, at time.Duration, active bool) {
	undisturbed := !d.everHidden && !w.masked(d) && d.visibleSince <= d.from
	switch {
	case active && undisturbed && (d.present(at) || d.Kind == sim.Reset) && at >= d.from:
		w.times.note(d.fault.Kind.String(), "reported", at-d.from)
	case !active && d.present(at) && d.ofLED() && !d.everHidden && !w.masked(d) && (!d.unechoed || !w.otherLEDFails(d.trouble)):
		w.fail(at, "%v %s has healed while it is still there", d.fault.Kind, d.fault.Target(w.Config))
	case !active && undisturbed && at >= d.until && d.Kind != sim.Overheat && (!d.ofLED() || !d.unechoed):
		w.times.note(d.fault.Kind.String(), "healed", at-d.until)
	}
}

// visible reports whether the chip's tests can see the fault, or its absence, just now.
func (w *world) visible(d *duty) bool {
	switch {
	case w.masked(d):
		return false
	case d.ofLED() && d.unechoed:
		// The flag counts only while the same outputs stay lit.
		low, _ := w.ledsOf(d.Chip)[d.Output].span(w.now-commandLag, w.now)
		return low > 0 && !slices.ContainsFunc(w.ledsOf(d.Chip), func(l *led) bool {
			low, high := l.span(w.now-commandLag, w.now)
			return low == 0 && high > 0
		})
	case d.ofLED() && !w.testsDark(d.Chip):
		low, _ := w.commanded(d.fault.Lamp)
		darkened := w.Lamps[d.fault.Lamp].AllOff && w.heard.lampFailed(d.fault.Lamp) && !w.heard.outputFailed(d.Chip, d.Output)
		return low > 0 && !darkened
	case d.Kind == sim.WeakSupply && w.isBD18377(d.Chip):
		return w.steadilyLit(d.Chip, d.from-commandLag) >= 3
	case d.Kind == badCounter:
		return w.senders[d.message].fresh
	}
	return true
}

func (w *world) masked(d *duty) bool {
	for _, t := range w.troubles {
		if t == d.trouble || !t.lingers(w.now) {
			continue
		}
		switch {
		case t.Kind == restart:
			return true
		case d.ofMessage():
		case d.fault.Chip != fault.None && w.blocks(t, d.fault.Chip):
			return true
		case d.fault.Chip == fault.None && (w.cuts(t, d.Bus) || t.Kind == sim.Noise):
			return true
		case d.Kind == sim.WeakSupply && t.ofLED() && t.Chip == d.Chip && w.isBD18377(d.Chip):
			return true
		}
	}
	return false
}

// otherLEDFails reports whether another LED of the trouble's chip has failed by now, which blurs the evidence.
func (w *world) otherLEDFails(t *trouble) bool {
	return slices.ContainsFunc(w.troubles, func(other *trouble) bool {
		return other != t && other.ofLED() && other.Chip == t.Chip && other.from <= w.now
	})
}

// steadilyLit counts a chip's outputs that have been wished lit ever since a time.
func (w *world) steadilyLit(chip int, since time.Duration) (count int) {
	for _, l := range w.ledsOf(chip) {
		if low, _ := l.span(since, w.now); low > 0 {
			count++
		}
	}
	return count
}
