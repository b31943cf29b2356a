package probe

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/safety"
)

// walk lights one output at a time, at its configured current.
func (p *prober) walk(ctx context.Context, dwell time.Duration) {
	p.section("walk")
	s := p.start(ctx, p.cfg, p.answers)
	var walked []int
	defer func() { s.endWalk(walked) }()
	dimmer := s.runLines()
	for i, lamp := range p.cfg.Lamps {
		leftOut := 0
		for j, o := range lamp.Outputs {
			if ctx.Err() != nil {
				return
			}
			if !s.mayLight(o) {
				leftOut++
				continue
			}
			if !slices.Contains(walked, o.Chip) {
				walked = append(walked, o.Chip)
			}
			name := p.cfg.Chips[o.Chip].OutputName(o.Channel)
			p.line("lit", fmt.Sprintf("%s (%s, %d of %d) at %s", name, lamp.Name, j+1, len(lamp.Outputs), quantity.Current.Format(o.Amps)))
			s.visit(dimmer, i, j, dwell)
		}
		if leftOut > 0 {
			p.skip(fmt.Sprintf("%s: %d of %d left out, because of a failure above", lamp.Name, leftOut, len(lamp.Outputs)))
		}
	}
}

func (s *session) mayLight(o config.Output) bool {
	chip := &s.cfg.Chips[o.Chip]
	return s.drivers[chip.Bus] != nil && s.answers(chip.Bus) && !s.unusable[o.Chip] && (len(chip.Lines) == 0 || !s.held[chip.Lines[o.Input]])
}

func (s *session) visit(dimmer *dimming.Dimmer, lamp, output int, dwell time.Duration) {
	o := s.cfg.Lamps[lamp].Outputs[output]
	show := func(level float64) {
		dimmer.SetLevel(lamp, output, level)
		dimmer.Apply(time.Since(s.began), s.set)
	}
	show(1)
	defer show(0)

	s.monitors[o.Chip] = safety.ChipMonitor{}
	until := time.Now().Add(dwell)
	if !s.awaitReports(confirmingReports) {
		return
	}
	for time.Now().Before(until) && s.ctx.Err() == nil && s.mayLight(o) {
		s.step()
	}
	if !s.mayLight(o) {
		return
	}
	faults := s.monitors[o.Chip].Faults()
	s.reportChip(o.Chip, faults)
	if faults.OpenSomewhere { // and this alone is lit
		s.reportOutput(o, safety.Open)
	} else {
		s.reportOutput(o, faults.Outputs[o.Channel])
	}
}
