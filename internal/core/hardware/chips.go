package hardware

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

type chip struct {
	monitor  safety.ChipMonitor
	reported safety.ChipFaults
	adopted  bool // it has said what it was found showing

	resets, repairs uint64
}

func (b *Board) takeReport(i int, report *lighting.Report) {
	c := &b.chips[i]
	if report.Found != nil {
		found := b.ports.Found
		if c.adopted { // by an earlier driver, before a reload
			found = func(int, int, float64) {}
		}
		c.adopted = true
		b.Dimmer.Adopt(i, report, found)
	}
	if report.Reset || report.HeatReset {
		c.resets++
	}
	if report.Repaired {
		c.repairs++
	}
	b.faults.Observe(i, report)
	if c.monitor.Observe(b.loop.Now, report) || report.Found != nil {
		b.loop.Changed()
	}
}

func (b *Board) watchChip(i int) {
	c, cfg := &b.chips[i], &b.cfg.Chips[i]
	c.monitor.Update(b.loop.Now)
	if c.monitor.TakeRestart(b.loop.Now) && !b.loop.Stopping {
		b.buses[cfg.Bus].driver.Restart(cfg.Position)
	}
	b.loop.WakeAt(c.monitor.Due(b.loop.Now))

	faults := *c.monitor.Faults()
	b.Dimmer.SetMissing(i, faults.PWMMissing)
	for input, line := range cfg.Lines {
		if until := b.lines[line].maskedUntil; b.loop.Now < until {
			faults.PWMMissing &^= 1 << input // a symptom of the line's error
			b.loop.WakeAt(until)
		}
	}
	if link := &b.buses[cfg.Bus].link; link.Present != safety.NoFault || link.Reported != safety.NoFault {
		faults.NoAnswer = faults.NoAnswer && c.reported.NoAnswer // a symptom of the bus's fault
	}
	if faults != c.reported {
		b.reportChip(i, &c.reported, &faults)
		c.reported = faults
	}
	b.Dimmer.SetCutOff(i, b.unreachable(i))
	b.Dimmer.SetBehind(i, !b.buses[cfg.Bus].settled())
}

func (b *Board) reportChip(i int, was, is *safety.ChipFaults) {
	cfg := &b.cfg.Chips[i]
	of := func(kind safety.FaultKind) fault.Fault { return fault.OfChip(kind, cfg.Bus, i) }
	report := func(f fault.Fault, was, is bool) {
		if was != is {
			b.faults.Set(f, is, nil)
		}
	}
	for spec := range safety.FaultSpecs() {
		if spec.Scope == safety.OfChip {
			report(of(spec.Kind), was.Has(spec.Kind), is.Has(spec.Kind))
		}
	}
	for input := range cfg.Lines {
		report(of(safety.PWMMissing).At(input, fault.None), was.PWMMissing.Has(input), is.PWMMissing.Has(input))
	}
	for output, lamp := range b.lampOn[i] {
		b.faults.Replace(of(was.Outputs[output]).At(output, lamp), is.Outputs[output], nil)
	}
}

// unreachable reports whether a confirmed fault cuts a chip off.
func (b *Board) unreachable(chip int) bool {
	return b.chips[chip].reported.NoAnswer || b.buses[b.cfg.Chips[chip].Bus].link.Reported != safety.NoFault
}

// Hot reports whether a chip's own temperature flags are confirmed.
func (b *Board) Hot(chip int) bool {
	return b.chips[chip].reported.HeatWarning || b.chips[chip].reported.HeatShutdown
}

// LEDFault returns the confirmed fault of an output's LED, or NoFault.
func (b *Board) LEDFault(o config.Output) safety.FaultKind {
	return b.chips[o.Chip].reported.Outputs[o.Channel]
}

// CannotLight reports whether a fault of its chip, bus or PWM line keeps a lamp's output from lighting.
func (b *Board) CannotLight(lamp, output int) bool {
	o := b.cfg.Lamps[lamp].Outputs[output]
	cfg, monitor := &b.cfg.Chips[o.Chip], &b.chips[o.Chip].monitor
	return b.unreachable(o.Chip) || monitor.Dark().Has(o.Channel) || monitor.Faults().ReferenceResistor && cfg.Part.DarkWithoutReference ||
		b.withoutPWM(lamp, output)
}

// withoutPWM reports whether an output's PWM input stands still, and is not known to be active.
// No chip can tell at which level it stands.
func (b *Board) withoutPWM(lamp, output int) bool {
	line, neverStarted := b.Dimmer.UnstartedLine(lamp, output) // which not every chip can detect
	chip := b.cfg.Lamps[lamp].Outputs[output].Chip
	inputs := len(b.cfg.Chips[chip].Lines)
	if inputs == 0 || b.cfg.Lines[line].IdleLow && b.loop.Now < b.lines[line].idleUntil {
		return false
	}
	allMissing := b.chips[chip].monitor.Faults().PWMMissing.Len() == inputs // or it has moved to a live input
	return allMissing || neverStarted && b.lines[line].Reported != safety.NoFault
}
