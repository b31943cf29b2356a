package probe

import (
	"fmt"

	"github.com/lightgw/lightgw/lighting"
)

// checkErrorPin needs to know whether the chips have reason to pull the line.
func (s *session) checkErrorPin(bus int, healthy bool) {
	if err := s.hardware.PinErrors[bus]; err != nil {
		s.failWith(err)
		return
	}
	name := "ERR on " + s.cfg.Buses[bus].ErrorPin
	switch low, err := s.wires[bus].ErrorLow(); {
	case err != nil:
		s.failWith(fmt.Errorf("%s: %w", name, err))
	case low && healthy:
		s.fail(name+" is low, though no chip flags a fault", "it has no pull-up, it touches ground, or error_pin names another line")
	case low:
		s.skip(name + " is low, as the faults above would make it; mend them first")
	case !s.chained(bus):
		s.skip(name + " is high, and no harmless command makes these chips pull it")
	default:
		s.pullErrorPin(bus, name)
	}
}

// pullErrorPin restarts each chip that has the pin, which pulls it until its reset flag is cleared.
func (s *session) pullErrorPin(bus int, name string) {
	defer func() { s.afterTransfer = nil }()
	tried := false
	for position, i := range s.cfg.Buses[bus].Chips {
		chip := &s.cfg.Chips[i]
		if !chip.Part.Options.Has(lighting.ErrorPin) {
			continue
		}
		fell := false
		s.afterTransfer = func() {
			low, err := s.wires[bus].ErrorLow()
			fell = fell || low && err == nil
		}
		s.drivers[bus].Restart(position)
		tried = true
		if !s.awaitReports(freshReports) || !s.answers(bus) {
			return
		}
		if fell {
			s.pass(chip.Name + " pulls " + name)
		} else {
			s.fail(chip.Name+" does not pull "+name, "its ERR pin is not wired there, or error_pin names another line")
		}
	}
	if !tried {
		s.skip(name + " is high, and no chip of this chain has that pin")
	}
}
