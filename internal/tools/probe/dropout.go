package probe

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// How long a bus that has dropped out may take to come back and be switched off.
const rescueTime = time.Second

const (
	supplyDips = "its logic supply dips; check the capacitors and the ground"
	overheats  = "a short to the supply, or its heat pad is not soldered"
)

// watchLink takes a bus that was sound and drops out from all later checks.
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

// watchChip tells of what can befall a chip during any check, once for each chip.
func (s *session) watchChip(i int, report *lighting.Report) {
	chip := &s.cfg.Chips[i]
	switch {
	case s.upset[i] || !s.answers(chip.Bus):
		return
	case report.HeatReset:
		s.fail(chip.Name+" has shut down from heat", overheats)
		s.unfit[i] = true
	case report.Reset:
		s.fail(chip.Name+" has reset by itself", supplyDips)
	case s.answered[i] && s.monitors[i].Faults().NoAnswer:
		s.fail(chip.Name+" has stopped answering", "a loose contact, or "+supplyDips)
		s.unfit[i] = true
	default:
		return
	}
	s.upset[i] = true
}

// endWalk does not take a driver's word for darkness, since one that has given up is settled too.
func (s *session) endWalk(walked []int) {
	s.ctx = context.WithoutCancel(s.ctx)
	s.darken()
	s.awaitReports(freshReports)
	for end := time.Now().Add(rescueTime); slices.ContainsFunc(walked, s.mayBeLit) && time.Now().Before(end); {
		s.step()
	}
	if doubtful := slices.DeleteFunc(walked, func(chip int) bool { return !s.mayBeLit(chip) }); len(doubtful) > 0 {
		s.fail("an output may still be lit on "+s.chipNames(doubtful), "the failure above; switch the LED supply off")
	}
}

func (s *session) mayBeLit(chip int) bool {
	driver := s.drivers[s.cfg.Chips[chip].Bus]
	link, _ := driver.Link()
	return link != lighting.LinkUp || !driver.Settled() || s.silent[chip]
}
