package probe

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// How long a bus that has dropped out may take to come back and be switched off.
const recoveryTime = time.Second

const (
	supplyDips = "its logic supply dips; check the capacitors and the ground"
	overheats  = "a short to the supply, or its heat pad is not soldered"
)

// watchLink takes a bus that has stopped working out of all later checks.
func (s *session) watchLink(bus int) {
	link, problem := s.drivers[bus].Link()
	if !s.answers(bus) || link == lighting.LinkUp || link == lighting.LinkUnknown {
		return
	}
	s.links[bus] = link
	text := s.cfg.Buses[bus].Device + " has dropped out"
	if link == lighting.LinkFailed {
		s.failIO(fmt.Errorf("%s: %w", text, problem))
	} else {
		s.fail(text, "a loose contact, a supply that sags under load, or a chip that is too hot")
	}
	s.holdLinesOf(bus)
}

// watchChip reports a reset or a loss of a chip during any check, once for each chip.
func (s *session) watchChip(i int, report *lighting.Report) {
	chip := &s.cfg.Chips[i]
	switch {
	case s.lossReported[i] || !s.answers(chip.Bus):
		return
	case report.HeatReset:
		s.fail(chip.Name+" has shut down from heat", overheats)
		s.unusable[i] = true
	case report.Reset:
		s.fail(chip.Name+" has reset by itself", supplyDips)
	case s.answered[i] && s.monitors[i].Faults().NoAnswer:
		s.fail(chip.Name+" has stopped answering", "a loose contact, or "+supplyDips)
		s.unusable[i] = true
	default:
		return
	}
	s.lossReported[i] = true
}

// endWalk confirms that the outputs are off, since a driver that has given up is also settled.
func (s *session) endWalk(walked []int) {
	s.ctx = context.WithoutCancel(s.ctx)
	s.darken()
	s.awaitReports(freshReports)
	for end := time.Now().Add(recoveryTime); slices.ContainsFunc(walked, s.mayBeLit) && time.Now().Before(end); {
		s.step()
	}
	if maybeLit := slices.DeleteFunc(walked, func(chip int) bool { return !s.mayBeLit(chip) }); len(maybeLit) > 0 {
		s.fail("an output may still be lit on "+s.chipNames(maybeLit), "the failure above; switch the LED supply off")
	}
}

func (s *session) mayBeLit(chip int) bool {
	driver := s.drivers[s.cfg.Chips[chip].Bus]
	link, _ := driver.Link()
	return link != lighting.LinkUp || !driver.Settled() || s.silent[chip]
}
