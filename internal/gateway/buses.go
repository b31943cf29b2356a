package gateway

import (
	"time"

	"github.com/lightgw/lightgw/internal/drivers"
	"github.com/lightgw/lightgw/internal/fault"
	"github.com/lightgw/lightgw/internal/uds"
	"github.com/lightgw/lightgw/lighting"
)

type bus struct {
	driver   drivers.Driver
	chained  bool
	busy     bool // between Start and Finish
	link     watched
	lastLink lighting.Link
}

func (g *Gateway) addBuses(wires []drivers.Wires) error {
	for i := range g.cfg.Buses {
		driver, err := drivers.New(g.cfg, &g.cfg.Buses[i], wires[i])
		if err != nil {
			return err
		}
		g.buses = append(g.buses, bus{driver: driver, chained: g.cfg.Chips[g.cfg.Buses[i].Chips[0]].Chained()})
	}
	g.setDrive = func(chip, channel int, drive lighting.Drive) {
		c := &g.cfg.Chips[chip]
		g.buses[c.Bus].driver.Set(c.Position, channel, drive)
	}
	return nil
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
			g.dimmer.Meet(chip, report, g.inherit)
		}
		g.recordReport(now, chip, report)
		if g.chips[chip].monitor.Observe(now, report) || report.Found != nil {
			g.changed()
		}
	}
	link, detail := b.driver.Link()
	if b.link.see(b.fault(link), detail) {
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
	for i, lampOn := range fault.LampsOn(g.cfg) {
		g.chips[i].lampOn = lampOn
	}
}
