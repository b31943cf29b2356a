package gateway

import (
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// watched is something whose state is always known, such as a link.
type watched struct {
	present  safety.FaultKind
	detail   error
	settling safety.Condition
	reported safety.FaultKind
}

// see reports whether the state is new.
func (w *watched) see(kind safety.FaultKind, detail error) bool {
	news := w.present != kind
	w.present, w.detail = kind, detail
	return news
}

type chip struct {
	lampOn   []int // for each output, or fault.None
	monitor  safety.ChipMonitor
	reported safety.ChipFaults
	met      bool // it has said what it was found showing

	resets, repairs uint64

	load     safety.Load
	derater  safety.Derater
	derating safety.Derating
	derated  bool
}

// fault leaves the silence of addressed chips to be reported for each of them.
func (b *bus) fault(link lighting.Link) safety.FaultKind {
	switch {
	case link == lighting.LinkSilent && b.chained:
		return safety.ChainBroken
	case link == lighting.LinkMismatched:
		return safety.ChainMismatch
	case link == lighting.LinkFailed:
		return safety.BusError
	}
	return safety.NoFault
}

// SetInterfaceFault takes the CAN interface's state: NoFault, CANDown or BusOff.
func (g *Gateway) SetInterfaceFault(kind safety.FaultKind) {
	if g.canLink.see(kind, nil) {
		g.changed()
	}
}

func (g *Gateway) watchBoard() {
	g.watch(&g.canLink, fault.OfInterface(g.canLink.reported))
	for i := range g.buses {
		g.watch(&g.buses[i].link, fault.OfBus(g.buses[i].link.reported, i))
	}
	for i := range g.chips {
		g.watchChip(i)
	}
}

func (g *Gateway) watch(w *watched, old fault.Fault) {
	w.reported = w.settling.Update(g.now, w.present)
	g.replaceFault(old, w.reported, w.detail)
	g.wakeAt(w.settling.Due())
}

// replaceFault reports that the fault in one place is now of another kind. Either may be NoFault.
func (g *Gateway) replaceFault(f fault.Fault, kind safety.FaultKind, detail error) {
	if f.Kind == kind {
		return
	}
	if f.Kind != safety.NoFault {
		g.setFault(f, false, nil)
	}
	if f.Kind = kind; kind != safety.NoFault {
		g.setFault(f, true, detail)
	}
}

func (g *Gateway) watchChip(i int) {
	c, cfg := &g.chips[i], &g.cfg.Chips[i]
	c.monitor.Update(g.now)
	if c.monitor.TakeRestart(g.now) && !g.stopping {
		g.buses[cfg.Bus].driver.Restart(cfg.Position)
	}
	g.wakeAt(c.monitor.Due(g.now))

	faults := *c.monitor.Faults()
	g.dimmer.SetMissing(i, faults.PWMMissing)
	for input, line := range cfg.Lines {
		if until := g.lines[line].blamedUntil; g.now < until {
			faults.PWMMissing &^= 1 << input // a symptom of the line's error
			g.wakeAt(until)
		}
	}
	if link := &g.buses[cfg.Bus].link; link.present != safety.NoFault || link.reported != safety.NoFault {
		faults.NoAnswer = faults.NoAnswer && c.reported.NoAnswer // a symptom of the bus's fault
	}
	if faults != c.reported {
		g.reportChip(i, &c.reported, &faults)
		c.reported = faults
	}
	g.dimmer.SetCutOff(i, g.unreachable(i))
}

func (g *Gateway) reportChip(i int, was, is *safety.ChipFaults) {
	cfg := &g.cfg.Chips[i]
	of := func(kind safety.FaultKind) fault.Fault { return fault.OfChip(kind, cfg.Bus, i) }
	report := func(f fault.Fault, was, is bool) {
		if was != is {
			g.setFault(f, is, nil)
		}
	}
	report(of(safety.WeakSupply), was.WeakSupply, is.WeakSupply)
	report(of(safety.ReferenceResistor), was.ReferenceResistor, is.ReferenceResistor)
	report(of(safety.HeatWarning), was.HeatWarning, is.HeatWarning)
	report(of(safety.HeatShutdown), was.HeatShutdown, is.HeatShutdown)
	report(of(safety.Reset), was.Reset, is.Reset)
	report(of(safety.Register), was.Register, is.Register)
	report(of(safety.NoAnswer), was.NoAnswer, is.NoAnswer)
	report(of(safety.Open), was.OpenSomewhere, is.OpenSomewhere)
	for input := range cfg.Lines {
		report(of(safety.PWMMissing).At(input, fault.None), was.PWMMissing.Has(input), is.PWMMissing.Has(input))
	}
	for output, lamp := range g.chips[i].lampOn {
		g.replaceFault(of(was.Outputs[output]).At(output, lamp), is.Outputs[output], nil)
	}
}
