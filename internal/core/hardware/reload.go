package hardware

import (
	"errors"
	"fmt"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/lighting"
)

// ErrBusy says that Reload can be tried again after the next Finish.
var ErrBusy = errors.New("a bus whose outputs have changed is in the middle of a transfer")

// Reload changes to other lamps on the same board. After an error nothing has changed.
// A bus whose outputs differ gets a new driver, which takes its chips over as after a restart.
func (b *Board) Reload(cfg *config.Config) error {
	drivers, err := b.newDrivers(cfg)
	if err != nil {
		return err
	}
	for i, driver := range drivers {
		if bus := &b.buses[i]; driver != nil {
			bus.earlierEchoes, bus.driver = bus.badEchoes(), driver
		}
	}
	b.cfg, b.lampOn = cfg, fault.LampsOn(cfg)
	b.Dimmer.Reload(cfg, func(chip int) bool { return drivers[cfg.Chips[chip].Bus] == nil })
	for i, lampOn := range b.lampOn {
		for output, lamp := range lampOn {
			if c := &b.chips[i]; lamp == fault.None {
				c.monitor.Forget(output)
				c.reported.Outputs[output] = c.monitor.Faults().Outputs[output]
			}
		}
	}
	return nil
}

// newDrivers has nil for each bus that keeps its driver.
func (b *Board) newDrivers(cfg *config.Config) (drivers []lighting.Driver, err error) {
	drivers = make([]lighting.Driver, len(b.buses))
	for i := range b.buses {
		bus := &b.buses[i]
		link, _ := bus.driver.Link() // lastLink hides it after a hang
		switch {
		case cfg.SameDriver(b.cfg, i):
			continue
		case bus.hung:
			return nil, fmt.Errorf("%s: the outputs in use on %s have changed, and a transfer on it has not returned; "+
				"reload when the bus works again, or restart the gateway", cfg.Path, cfg.Buses[i].Device)
		case bus.chained && link == lighting.LinkSilent:
			return nil, fmt.Errorf("%s: the outputs in use on %s have changed, and its lamps would blink since the chain cannot be read; "+
				"repair the chain, or restart the gateway", cfg.Path, cfg.Buses[i].Device)
		case bus.busy:
			return nil, ErrBusy
		}
		if drivers[i], err = cfg.NewDriver(i, b.wires[i]); err != nil {
			return nil, err
		}
	}
	return drivers, nil
}
