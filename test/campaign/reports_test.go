package campaign

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/safety"
)

// reported is the active faults, as a listener on the bus knows them.
type reported []fault.Fault

func (h reported) lampFailed(lamp int) bool {
	return slices.ContainsFunc(h, func(f fault.Fault) bool { return f.Lamp == lamp })
}

func (h reported) outputFailed(chip, output int) bool {
	return slices.ContainsFunc(h, func(f fault.Fault) bool { return f.Chip == chip && f.Output == output && f.Lamp != fault.None })
}

func (h reported) ofChip(chip int, kinds ...safety.FaultKind) bool {
	return slices.ContainsFunc(h, func(f fault.Fault) bool { return f.Chip == chip && slices.Contains(kinds, f.Kind) })
}

// parseFault reads a fault frame by the layout in docs/reference/frames.md.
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

func (w *world) takeFault(data []byte) {
	f, active := parseFault(data)
	at := w.now
	if slices.Contains(w.reported, f) == active {
		return
	}
	w.logf("%v %s active=%v", f.Kind, f.Target(w.Config), active)
	if active {
		w.reported = append(w.reported, f)
		explained := func(t *injection) bool { return t.inEffect(at) && w.explains(t, f) }
		if !w.explainedBySupervision(f) && !slices.ContainsFunc(w.injections, explained) {
			w.fail(at, "false fault: %v %s", f.Kind, f.Target(w.Config))
		}
	} else {
		w.reported = slices.DeleteFunc(w.reported, func(other fault.Fault) bool { return other == f })
	}
	for _, d := range w.requiredFaults {
		if d.fault == f {
			w.noteReport(d, at, active)
		}
	}
}

// explains reports whether a fault is a correct report for an injection.
func (w *world) explains(t *injection, f fault.Fault) bool {
	onChip := f.Chip == t.Chip
	switch {
	case slices.Contains(w.mustReport(t), f):
		return true
	case t.ofMessage():
		return false
	case t.addressed && !t.ofLine():
		return w.explainsAddressed(t, f)
	case t.Kind == sim.GroundShort && !w.testsDark(t.Chip):
		return onChip && f.Output == t.Output && f.Kind == safety.Open
	case t.Kind == sim.WeakSupply && w.isBD18377(t.Chip):
		return onChip && (f.Kind == safety.WeakSupply || f.Kind == safety.Open && (w.steadilyLit(t.Chip, w.now-reportTime) < 3 || w.otherLEDFails(t)))
	case t.Kind == sim.Register:
		return onChip && f.Kind == safety.Register
	case t.Kind == sim.Noise:
		// One wrong bit turns a BD18377's LOCK CAL into its reset (noise: 1960).
		return f.Bus == t.Bus && f.Kind == safety.Reset && w.isBD18377(f.Chip)
	case t.Kind == sim.Overheat && t.Value > 150:
		// A BD18377 that has cooled before it can be reached shows only its reset (seed 34546).
		cooled := f.Kind == safety.Reset && w.holdsInReset(t) && w.hidden(t, t.Chip)
		return onChip && (f.Kind == safety.HeatWarning || f.Kind == safety.HeatShutdown || cooled)
	case t.Kind == sim.Overheat:
		// A BD18377 that loses its supply while hot looks as if the heat had reset it (overheat,reset: 33).
		return onChip && f.Kind == safety.HeatShutdown && w.isBD18377(t.Chip) && slices.ContainsFunc(w.injections, func(other *injection) bool {
			return other.is(sim.Reset, sim.PowerLoss) && other.Chip == t.Chip
		})
	case t.Kind == sim.PowerLoss:
		return onChip && f.Kind == safety.Reset
	}
	return false
}

func (w *world) explainsAddressed(t *injection, f fault.Fault) bool {
	switch f.Kind {
	case safety.Open:
		if f.Bus == t.Bus && w.Chips[t.Chip].WriteOnly && t.Kind == sim.Overheat {
			return w.Buses[t.Bus].ErrorPin != "" // XERR names neither chip nor cause
		}
		if f.Chip == t.Chip && w.Chips[t.Chip].WriteOnly && t.Kind == sim.Open {
			return w.Buses[t.Bus].ErrorPin != ""
		}
		return f.Chip == t.Chip && f.Output == fault.None && t.Kind == sim.WeakSupply
	case safety.Reset:
		// A dark BD7844 whose MODE1 has lost a bit reads as after a reset (register: 10163).
		return f.Chip == t.Chip && t.is(sim.PowerLoss, sim.Register)
	case safety.Register:
		return f.Chip == t.Chip && t.Kind == sim.Register
	default:
		return false
	}
}

// otherLEDFails reports whether another LED of the injection's chip has failed by now, which makes the diagnosis ambiguous.
func (w *world) otherLEDFails(t *injection) bool {
	return slices.ContainsFunc(w.injections, func(other *injection) bool {
		return other != t && other.ofLED() && other.Chip == t.Chip && other.from <= w.now
	})
}

// steadilyLit counts a chip's outputs that have been expected lit ever since a time.
func (w *world) steadilyLit(chip int, since time.Duration) (count int) {
	for _, l := range w.ledsOf(chip) {
		if l.span(since, w.now).low > 0 {
			count++
		}
	}
	return count
}

func (w *world) explainedBySupervision(f fault.Fault) bool {
	switch f.Kind {
	case safety.Timeout:
		return w.now-w.messageChecks[f.Message].lastLost <= frameLag
	case safety.InputError:
		return w.supervision.wires[f.Output].mayHaveFault(w.now)
	case safety.Invalid:
		return w.now-w.messageChecks[f.Message].lastInvalid <= frameLag
	default:
		return false
	}
}

// messageCheck watches the faults of one message.
type messageCheck struct {
	loss, invalid         flagCheck
	lastLost, lastInvalid time.Duration // when such a fault was last due
}

func newMessageCheck() messageCheck {
	return messageCheck{lastLost: -time.Hour, lastInvalid: -time.Hour}
}

func (w *world) checkMessage(message int) {
	c, s := &w.messageChecks[message], w.supervision
	if w.down {
		c.loss, c.invalid = flagCheck{w.now, w.now}, flagCheck{w.now, w.now}
		return
	}
	lost, invalid := s.messages[message].faulty(), s.hasInvalid(message)
	if lost {
		c.lastLost = w.now
	}
	if invalid {
		c.lastInvalid = w.now
	}
	var reportedLoss, reportedInvalid bool
	for _, f := range w.reported {
		reportedLoss = reportedLoss || f.Message == message && f.Kind != safety.Invalid
		reportedInvalid = reportedInvalid || f.Message == message && f.Kind == safety.Invalid
	}
	if problem := c.loss.note(w.now, reportedLoss, lost, s.messages[message].damaged); problem != "" {
		w.fail(w.now, "the fault of M%d %s", message, problem)
	}
	if problem := c.invalid.note(w.now, reportedInvalid, invalid, false); problem != "" {
		w.fail(w.now, "invalid M%d %s", message, problem)
	}
}
