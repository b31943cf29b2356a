package gateway

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/drivers"
	"github.com/lightgw/lightgw/internal/core/publish"
	"github.com/lightgw/lightgw/lighting"
)

// ErrBusy says that Reload can be tried again after the next Finish.
var ErrBusy = errors.New("a bus whose outputs have changed is in the middle of a transfer")

// Reload returns a gateway that goes on with another configuration, on the same
// clock, from all that g knows. It takes g's place, also for the Finish of a
// transfer under way. After an error g goes on.
//
// What it emits meanwhile, that faults in vanished places have healed, is in g's terms.
func (g *Gateway) Reload(now time.Duration, cfg *config.Config) (*Gateway, error) {
	if err := cfg.CanSucceed(g.cfg); err != nil {
		return nil, err
	}
	if g.now = now; now >= g.policyDue {
		g.decideAll() // so that what is carried over is up to date
		g.changed()   // its frames are still to be sent, should it stay
	}
	buses, err := g.busesFor(cfg)
	if err != nil {
		return nil, err
	}
	n := build(cfg, g.board, g.ports, buses)
	n.now = now
	n.canLink, n.lines, n.summary, n.parked, n.latency = g.canLink, g.lines, g.summary, g.parked, g.latency
	n.dimmer = g.dimmer.Successor(cfg, func(chip int) bool { return buses[cfg.Chips[chip].Bus].driver == g.buses[cfg.Chips[chip].Bus].driver })

	messages := n.carryMessages(g)
	n.carryChips(g)
	n.carryLamps(g)
	n.carrySenders(g)
	n.carryFaults(g, messages)
	return n, nil
}

// busesFor keeps each driver whose outputs are as they were. A new one takes its chips over as after a restart.
func (g *Gateway) busesFor(cfg *config.Config) (buses []bus, err error) {
	buses = slices.Clone(g.buses)
	for i := range buses {
		b := &buses[i]
		link, _ := b.driver.Link() // lastLink hides it after a hang
		switch {
		case drivers.Alike(g.cfg, cfg, i):
			continue
		case b.hung:
			return nil, fmt.Errorf("%s: the outputs in use on %s have changed, and a transfer on it has not returned; "+
				"reload when the bus works again, or restart the gateway", cfg.Path, cfg.Buses[i].Device)
		case b.chained && link == lighting.LinkSilent:
			return nil, fmt.Errorf("%s: the outputs in use on %s have changed, and its lamps would blink since the chain cannot be read; "+
				"mend the chain, or restart the gateway", cfg.Path, cfg.Buses[i].Device)
		case b.busy:
			return nil, ErrBusy
		}
		b.earlierEchoes = b.badEchoes()
		if b.driver, err = drivers.New(cfg, &cfg.Buses[i], g.board.Buses[i]); err != nil {
			return nil, err
		}
	}
	return buses, nil
}

func (g *Gateway) carryChips(old *Gateway) {
	for i := range g.chips {
		c, lampOn := &g.chips[i], g.chips[i].lampOn
		*c = old.chips[i]
		c.lampOn = lampOn
		for output, lamp := range lampOn {
			if lamp == fault.None {
				c.monitor.Forget(output)
				c.reported.Outputs[output] = c.monitor.Faults().Outputs[output]
			}
		}
	}
}

// carrySenders keeps the cycles and the counters going, so that no receiver sees a gap.
func (g *Gateway) carrySenders(old *Gateway) {
	g.status = old.status
	g.status.Move(g.cfg.Status)
	for _, p := range g.publishers {
		same := func(o *publish.Publisher) bool { return o.ID == p.ID && o.Extended == p.Extended }
		if i := slices.IndexFunc(old.publishers, same); i >= 0 {
			p.Succeed(old.publishers[i])
		}
	}
}

// carryFaults takes the new index of each old message.
func (g *Gateway) carryFaults(old *Gateway, messages []int) {
	renumber := func(f fault.Fault) (fault.Fault, bool) {
		switch {
		case f.Lamp != fault.None:
			f.Lamp = g.chips[f.Chip].lampOn[f.Output]
			return f, f.Lamp != fault.None
		case f.Message != fault.None:
			f.Message = messages[f.Message]
			return f, f.Message != fault.None
		}
		return f, true
	}
	for f, count := range old.confirmed {
		if f, stays := renumber(f); stays {
			g.confirmed[f] = count
		}
	}
	var renumbered []fault.Fault
	for _, e := range slices.Clone(old.faults) {
		f, stays := renumber(e.Fault)
		if !stays {
			old.setFault(e.Fault, false, nil)
			continue
		}
		if f != e.Fault { // to a listener, other numbers are another fault
			g.status.SetFault(e.Fault, false)
			renumbered = append(renumbered, f)
		}
		e.Fault = f
		g.faults = append(g.faults, e)
	}
	for _, f := range renumbered {
		g.status.SetFault(f, true)
	}
	if old.ecu != nil {
		g.ecu = old.ecu.Successor(g.cfg, vehicle{g}, g.ports.Send)
		for i := range g.faults {
			g.ecu.Faults.Resume(g.faults[i].Fault)
		}
	}
}
