package gateway

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/drivers"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/lighting"
)

type bus struct {
	driver   drivers.Driver
	chained  bool
	link     watched
	lastLink lighting.Link

	busy               bool // between Start and Finish
	routine            bool // that transfer was planned with nothing left to write, while the gateway was stopping
	hung               bool // busy for longer than timeout
	startedAt, timeout time.Duration

	awaited       awaited
	earlierEchoes uint64 // bad ones, of drivers before this
}

func newBuses(cfg *config.Config, wires []drivers.Wires) (buses []bus, err error) {
	for i := range cfg.Buses {
		b := bus{chained: cfg.Chips[cfg.Buses[i].Chips[0]].Chained(), awaited: awaited{lighting.Never, lighting.Never}}
		b.timeout = transferTimeout(&cfg.Buses[i], b.chained)
		if b.driver, err = drivers.New(cfg, &cfg.Buses[i], wires[i]); err != nil {
			return nil, err
		}
		buses = append(buses, b)
	}
	return buses, nil
}

func (b *bus) badEchoes() uint64 { return b.earlierEchoes + drivers.BadEchoes(b.driver) }

// settled does not wait for a routine transfer, since a slow bus may poll without a pause.
func (b *bus) settled() bool { return b.hung || (!b.busy || b.routine) && b.driver.Settled() }

func (g *Gateway) startTransfers() (due time.Duration) {
	due = lighting.Never
	for i := range g.buses {
		b := &g.buses[i]
		if !b.busy {
			b.routine = g.stopping && b.driver.Settled()
		}
		switch {
		case b.busy:
			due = min(due, b.hangsAt())
		case b.driver.Plan(g.now):
			b.busy, b.startedAt, b.awaited = true, g.now, awaited{lighting.Never, b.awaited.nextTransfer}
			due = min(due, b.hangsAt())
			g.ports.Start(i)
		default:
			b.awaited.nextTransfer = lighting.Never // the chips cannot be written now
			due = min(due, b.driver.Due())
		}
	}
	return due
}

// Transfer does a bus's I/O. It may be called from another goroutine.
func (g *Gateway) Transfer(bus int) { g.buses[bus].driver.Transfer() }

// Finish takes in the result of a bus's Transfer.
func (g *Gateway) Finish(now time.Duration, bus int) {
	b := &g.buses[bus]
	late := b.hung
	b.busy, b.hung = false, false
	reports := b.driver.Finish(now)
	for i := range reports {
		report := &reports[i]
		chip := g.cfg.Buses[bus].Chips[report.Chip]
		if report.Found != nil {
			g.meet(chip, report)
		}
		if report.Reset || report.HeatReset {
			g.chips[chip].resets++
		}
		if report.Repaired {
			g.chips[chip].repairs++
		}
		g.recordReport(now, chip, report)
		if g.chips[chip].monitor.Observe(now, report) || report.Found != nil {
			g.changed()
		}
	}
	if late {
		b.awaited.nextTransfer = lighting.Never
		return // only a transfer in time heals the bus, or a slow one would chatter
	}
	link, detail := b.driver.Link()
	if b.link.see(b.fault(link), detail) {
		g.changed()
	}
	if b.lastLink = link; link == lighting.LinkUp {
		g.recordTested(uds.OfBus, bus)
		if since := b.awaited.thisTransfer; since != lighting.Never {
			g.latency.add(now - since)
		}
	}
}

// Unreached returns the buses, chips and PWM lines that may not have done what they were last told.
func (g *Gateway) Unreached() (names []string) {
	for i := range g.buses {
		if g.buses[i].lastLink != lighting.LinkUp {
			names = append(names, g.cfg.Buses[i].Device)
		}
	}
	for i, chip := range g.cfg.Chips {
		if g.chips[i].monitor.Faults().NoAnswer && g.buses[chip.Bus].lastLink == lighting.LinkUp {
			names = append(names, "the chip "+chip.Name)
		}
	}
	for i, line := range g.cfg.Lines {
		if g.LineFailed(i) {
			names = append(names, "the PWM line "+line.Name)
		}
	}
	return names
}

// Alert tells the gateway that a bus's ERR line has fallen.
func (g *Gateway) Alert(bus int) { g.buses[bus].driver.Alert() }

func (g *Gateway) addChips() {
	g.chips = make([]chip, len(g.cfg.Chips))
	for i, lampOn := range fault.LampsOn(g.cfg) {
		g.chips[i].lampOn = lampOn
	}
	g.setDrive = func(chip, channel int, drive lighting.Drive) {
		c := &g.cfg.Chips[chip]
		g.buses[c.Bus].driver.Set(c.Position, channel, drive)
	}
}
