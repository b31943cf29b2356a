package probe

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/lighting"
)

const powerUpTime = time.Millisecond // more than any of the chips needs

// prober checks one board.
type prober struct {
	*Report
	cfg      *config.Config
	hardware daemon.Hardware

	// Of each bus: the wires at a clock that works, and what was first found on them.
	wires []lighting.Wires
	links []lighting.Link

	lines []dimming.PWM
	held  []bool // of each line: it stays inactive

	// Of each chip:
	answered     []bool
	unusable     []bool // it is hot or silent, or does not control its current
	lossReported []bool // it has been reported to have reset or fallen silent
}

// CheckBoard leaves every output dark that it can safely write to. With a dwell above 0, it lights each in turn for so long.
func CheckBoard(ctx context.Context, cfg *config.Config, hardware daemon.Hardware, dwell time.Duration, r *Report) {
	p := newProber(cfg, hardware, r)
	time.Sleep(powerUpTime)
	for bus := 0; bus < len(cfg.Buses) && ctx.Err() == nil; bus++ {
		r.section(cfg.Buses[bus].Device)
		if p.chained(bus) {
			p.checkChain(bus)
		} else {
			p.checkAddressed(ctx, bus)
		}
	}
	for bus := range cfg.Buses {
		if !p.answers(bus) {
			p.holdLinesOf(bus)
		}
	}
	steps := []func(context.Context){p.checkLines, p.checkChips}
	if dwell > 0 {
		steps = append(steps, func(ctx context.Context) { p.walk(ctx, dwell) })
	}
	for _, step := range steps {
		if ctx.Err() == nil {
			step(ctx)
		}
	}
}

func newProber(cfg *config.Config, hardware daemon.Hardware, r *Report) *prober {
	n := len(cfg.Chips)
	p := &prober{
		Report: r, cfg: cfg, hardware: hardware,
		wires: slices.Clone(hardware.Buses), links: make([]lighting.Link, len(cfg.Buses)), held: make([]bool, len(cfg.Lines)),
		answered: make([]bool, n), unusable: make([]bool, n), lossReported: make([]bool, n),
	}
	for i := range cfg.Lines {
		p.lines = append(p.lines, holdableLine{hardware.PWM[i], &p.held[i]})
	}
	return p
}

func (p *prober) chained(bus int) bool { return p.cfg.Buses[bus].Kind == lighting.DaisyChain }

func (p *prober) answers(bus int) bool { return p.links[bus] == lighting.LinkUp }

func (p *prober) checkAddressed(ctx context.Context, bus int) {
	if p.cfg.Buses[bus].Kind == lighting.AddressedSPI && p.hasChain(bus) {
		p.links[bus] = lighting.LinkMismatched
		p.fail("a daisy chain answers here", "two buses are swapped, or the chips are not of the configured type")
		return
	}
	s := p.start(ctx, p.cfg, func(b int) bool { return b == bus })
	defer s.darken()
	if !s.awaitReports(confirmingReports) {
		return
	}
	link, problem := s.drivers[bus].Link()
	p.links[bus] = link
	if link == lighting.LinkFailed {
		p.failIO(problem)
		return
	}
	for _, i := range p.cfg.Buses[bus].Chips {
		chip := &p.cfg.Chips[i]
		name := fmt.Sprintf("%s, a %s at address %#02x,", chip.Name, chip.Part.Name, chip.Address)
		switch {
		case chip.WriteOnly:
			p.skip(name + " cannot answer as it is wired; watch its LEDs with --walk")
		case !s.answered[i] && !s.silent[i] && s.reports[i] > 0:
			p.skip(name + " reads the same as no chip at all; watch its LEDs with --walk")
		case s.monitors[i].Faults().NoAnswer || !s.answered[i]:
			p.unusable[i], p.lossReported[i] = true, true
			p.fail(name+" does not answer", "its address pins are set otherwise, it has no supply, or its data wire is cut")
		default:
			p.pass(name + " answers")
		}
	}
}

func (p *prober) chipNames(chips []int) string {
	names := config.Names(chips, func(i int) string { return p.cfg.Chips[i].Name + " (" + p.cfg.Chips[i].Part.Name + ")" })
	return strings.Join(names, ", ")
}
