package gateway

import (
	"time"

	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/fault"
	"github.com/lightgw/lightgw/internal/uds"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
	"github.com/lightgw/lightgw/lighting/chain"
)

// driver is what the core needs of the chips on one bus. Package chain documents the methods.
type driver interface {
	Set(chip, output int, drive lighting.Drive)
	Alert()
	Restart(chip int)

	Plan(now time.Duration) bool
	Transfer()
	Finish(now time.Duration) []lighting.Report
	Due() time.Duration

	Link() (lighting.Link, error)
	Settled() bool
}

type bus struct {
	driver   driver
	busy     bool // between Start and Finish
	link     watched
	lastLink lighting.Link
}

func (g *Gateway) addBuses(conns []spi.Conn) {
	for i, b := range g.cfg.Buses {
		var chips []chain.Chip
		for _, c := range b.Chips {
			chips = append(chips, chainChip(g.cfg, &g.cfg.Chips[c], g.chips[c].used()))
		}
		g.buses = append(g.buses, bus{driver: chain.New(conns[i], chips...)})
	}
	g.setDrive = func(chip, channel int, drive lighting.Drive) {
		c := &g.cfg.Chips[chip]
		g.buses[c.Bus].driver.Set(c.Position, channel, drive)
	}
}

// chainChip is the one place where the core knows a type of chip.
func chainChip(cfg *config.Config, c *config.Chip, used lighting.Set) chain.Chip {
	var period time.Duration
	for _, line := range c.Lines {
		period = max(period, cfg.Lines[line].Period)
	}
	if c.Part == bd18377.Part() {
		return bd18377.Chip{RExt: c.RExt, LEDVolts: c.VLED, Used: used, PWMPeriod: period, ShutdownOverride: c.ShutdownOverride}
	}
	return bd18378.Chip{RExt: c.RExt, LEDVolts: c.VLED, Used: used, PWMPeriod: period, PWMInputs: len(c.Lines)}
}

func (g *Gateway) startTransfers() (due time.Duration) {
	due = lighting.Never
	for i := range g.buses {
		switch b := &g.buses[i]; {
		case b.busy:
		case b.driver.Plan(g.now):
			b.busy = true
			g.ports.Start(i)
		default:
			due = min(due, b.driver.Due())
		}
	}
	return due
}

// Transfer does a bus's I/O. It alone may be called from another goroutine.
func (g *Gateway) Transfer(bus int) { g.buses[bus].driver.Transfer() }

// Finish takes in the result of a bus's Transfer.
func (g *Gateway) Finish(now time.Duration, bus int) {
	b := &g.buses[bus]
	b.busy = false
	reports := b.driver.Finish(now)
	for i := range reports {
		report := &reports[i]
		chip := g.cfg.Buses[bus].Chips[report.Chip]
		if report.Found != nil {
			g.dimmer.Meet(chip, report.Found, g.inherit)
		}
		g.recordReport(now, chip, report)
		if g.chips[chip].monitor.Observe(now, report) || report.Found != nil {
			g.changed()
		}
	}
	link, detail := b.driver.Link()
	if b.link.see(linkFault(link), detail) {
		g.changed()
	}
	if b.lastLink = link; link == lighting.LinkUp {
		g.recordTested(uds.OfBus, bus)
	}
}

// Alert tells the gateway that a bus's ERR line has fallen.
func (g *Gateway) Alert(bus int) { g.buses[bus].driver.Alert() }

func (g *Gateway) addChips() {
	g.chips = make([]chip, len(g.cfg.Chips))
	for i, c := range g.cfg.Chips {
		g.chips[i].lampOn = make([]int, c.Part.Outputs)
		for output := range g.chips[i].lampOn {
			g.chips[i].lampOn[output] = fault.None
		}
	}
	for i, lamp := range g.cfg.Lamps {
		for _, o := range lamp.Outputs {
			g.chips[o.Chip].lampOn[o.Channel] = i
		}
	}
}
