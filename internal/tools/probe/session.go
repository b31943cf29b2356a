package probe

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const (
	pollGap     = time.Millisecond
	stepTimeout = 20 * time.Second // enough for the longest chain at the slow clock

	confirmingReports = 8 // a monitor has then confirmed what is there
)

// session runs the gateway's own drivers on some of the buses, with every output dark at first.
type session struct {
	*prober
	ctx     context.Context
	began   time.Time
	drivers map[int]lighting.Driver // by bus

	// Of each chip:
	monitors []safety.ChipMonitor
	latest   []lighting.Report
	silent   []bool         // when it was last asked
	reports  []int          // since the last awaitReports began
	flagged  []lighting.Set // outputs that have failed a test in those

	afterTransfer func()
}

// start describes the chips to the drivers by cfg, which has the prober's buses.
func (p *prober) start(ctx context.Context, cfg *config.Config, wanted func(bus int) bool) *session {
	n := len(cfg.Chips)
	s := &session{
		prober: p, ctx: ctx, began: time.Now(), drivers: map[int]lighting.Driver{},
		monitors: make([]safety.ChipMonitor, n), reports: make([]int, n), latest: make([]lighting.Report, n),
		silent: make([]bool, n), flagged: make([]lighting.Set, n),
	}
	for bus := range cfg.Buses {
		if !wanted(bus) {
			continue
		}
		if driver, err := cfg.NewDriver(bus, p.wires[bus]); err != nil {
			p.failWith(err)
		} else {
			s.drivers[bus] = driver
		}
	}
	s.darken()
	return s
}

func (s *session) set(chip, channel int, drive lighting.Drive) {
	if driver := s.drivers[s.cfg.Chips[chip].Bus]; driver != nil {
		driver.Set(s.cfg.Chips[chip].Position, channel, drive)
	}
}

// darken cannot be interrupted.
func (s *session) darken() {
	for _, lamp := range s.cfg.Lamps {
		for _, o := range lamp.Outputs {
			s.set(o.Chip, o.Channel, lighting.Drive{Input: o.Input})
		}
	}
	s.run(context.WithoutCancel(s.ctx), s.settled, "switching the outputs off")
}

func (s *session) settled() bool {
	for _, driver := range s.drivers {
		if link, _ := driver.Link(); link == lighting.LinkUnknown || !driver.Settled() {
			return false
		}
	}
	return true
}

// awaitReports waits for so many more from each chip that is in a state to give them.
func (s *session) awaitReports(count int) bool {
	clear(s.reports)
	clear(s.flagged)
	return s.run(s.ctx, func() bool {
		for i, chip := range s.cfg.Chips {
			if driver := s.drivers[chip.Bus]; driver != nil && !chip.WriteOnly && s.reports[i] < count && !s.monitors[i].Faults().NoAnswer {
				if link, _ := driver.Link(); link == lighting.LinkUp {
					return false
				}
			}
		}
		return true
	}, "reading the chips")
}

// run reports whether done has come to hold. If that takes too long, it says so.
func (s *session) run(ctx context.Context, done func() bool, what string) bool {
	for end := time.Now().Add(stepTimeout); ctx.Err() == nil; s.step() {
		if done() {
			return true
		}
		if time.Now().After(end) {
			s.fail(fmt.Sprintf("%s has not ended in %v", what, stepTimeout), "a chip keeps resetting, as on a weak supply, or the wires are noisy")
			break
		}
	}
	return false
}

func (s *session) step() {
	idle := true
	for bus := range s.cfg.Buses {
		driver := s.drivers[bus]
		if driver == nil || !driver.Plan(time.Since(s.began)) {
			continue
		}
		idle = false
		driver.Transfer()
		reports := driver.Finish(time.Since(s.began))
		s.watchLink(bus)
		for _, report := range reports {
			s.observe(s.cfg.Buses[bus].Chips[report.Chip], &report)
		}
		if s.afterTransfer != nil {
			s.afterTransfer()
		}
	}
	if idle {
		time.Sleep(pollGap)
	}
}

func (s *session) observe(chip int, report *lighting.Report) {
	s.monitors[chip].Observe(time.Since(s.began), report)
	if report.Answer != lighting.Untested {
		s.silent[chip] = report.Answer == lighting.Failed
		s.answered[chip] = s.answered[chip] || !s.silent[chip]
	}
	if cmp.Or(report.Answer, report.HeatWarning, report.ReferenceResistor) != lighting.Untested { // else it is no poll's
		s.reports[chip]++
		s.latest[chip] = *report
		s.flagged[chip] |= dtc.Flagged(report)
	}
	s.watchChip(chip, report)
}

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
