package probe

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const (
	noLine = -1

	// The first of them may have begun before a change.
	freshReports = 3
)

// holdableLine stays inactive while it is held, whatever it is asked.
type holdableLine struct {
	dimming.PWM
	held *bool
}

func (h holdableLine) Set(period, active time.Duration) error {
	if *h.held {
		active = 0
	}
	return h.PWM.Set(period, active)
}

// holdLinesOf stops the lines that lead to chips whose outputs may not have been switched off.
func (p *prober) holdLinesOf(bus int) {
	for _, chip := range p.cfg.Buses[bus].Chips {
		for _, line := range p.cfg.Chips[chip].Lines {
			p.held[line] = true
			_ = p.lines[line].Set(p.cfg.Lines[line].Period, 0) // checkLines reports one that cannot be set
		}
	}
}

// checkLines lets one line toggle at a time, and asks the chips on which inputs they see that.
func (p *prober) checkLines(ctx context.Context) {
	if len(p.cfg.Lines) == 0 {
		return
	}
	p.section("PWM")
	s := p.start(ctx, p.watchingEveryInput(), func(bus int) bool { return p.chained(bus) && p.answers(bus) })
	defer s.darken()

	broken := make([]error, len(p.cfg.Lines))
	floating, ok := s.toggle(noLine, broken)
	seen := make([][]lighting.Set, len(p.cfg.Lines))
	for line := 0; ok && line < len(seen); line++ {
		seen[line], ok = s.toggle(line, broken)
	}
	if !ok {
		return
	}
	for line, err := range broken {
		if err != nil {
			p.failIO(fmt.Errorf("%s: %w", p.cfg.Lines[line].Name, err))
			p.held[line] = true
		}
	}
	for i, chip := range p.cfg.Chips {
		for input, line := range chip.Lines {
			if broken[line] == nil {
				p.reportInput(i, input, seen, floating[i])
			}
		}
	}
}

func (p *prober) watchingEveryInput() *config.Config {
	cfg := *p.cfg
	cfg.Chips = slices.Clone(cfg.Chips)
	for i := range cfg.Chips {
		if chip := &cfg.Chips[i]; chip.Finds(safety.PWMMissing) {
			chip.Lines = slices.Repeat([]int{p.slowestLine()}, chip.Part.PWMInputs)
		}
	}
	return &cfg
}

func (p *prober) slowestLine() (slowest int) {
	for i, line := range p.cfg.Lines {
		if line.Period > p.cfg.Lines[slowest].Period {
			slowest = i
		}
	}
	return slowest
}

// toggle holds the other lines inactive, and returns the inputs of each chip that see an edge.
func (s *session) toggle(only int, broken []error) (seen []lighting.Set, ok bool) {
	for i, line := range s.cfg.Lines {
		active := line.Period / 2
		if i != only {
			active = 0
		}
		if err := s.lines[i].Set(line.Period, active); err != nil {
			broken[i] = err
		}
	}
	ok = s.awaitReports(freshReports)
	for _, report := range s.latest {
		seen = append(seen, report.PWMTested&^report.PWMMissing)
	}
	return seen, ok
}

func (p *prober) reportInput(i, input int, seen [][]lighting.Set, floating lighting.Set) {
	chip := &p.cfg.Chips[i]
	line, pin := chip.Lines[input], fmt.Sprintf("%s.pwm%d", chip.Name, input)
	name := p.cfg.Lines[line].Name
	var others []string
	for other := range seen {
		if other != line && seen[other][i].Has(input) {
			others = append(others, p.cfg.Lines[other].Name)
		}
	}
	switch reached := seen[line][i] &^ floating; {
	case p.held[line]:
		p.skip(fmt.Sprintf("%s to %s: the line is held inactive, as it could light a chain that has failed", name, pin))
	case !chip.Finds(safety.PWMMissing):
		p.skip(fmt.Sprintf("%s to %s: a %s cannot tell; watch its LEDs with --walk", name, pin, chip.Part.Name))
	case floating.Has(input):
		p.fail(pin+" toggles while no PWM line is switching", "it floats, or something other than the configured lines drives it")
	case len(others) > 0 && reached.Has(input):
		p.fail(fmt.Sprintf("%s follows %s, and %s too", pin, name, strings.Join(others, " and ")), "those lines are shorted together")
	case len(others) > 0:
		p.fail(fmt.Sprintf("%s follows %s, not %s", pin, strings.Join(others, " and "), name),
			"the lines are swapped; change the wires, the channels under pwm, or the order of this chip's pwm list")
	case reached.Has(input):
		p.pass(name + " reaches " + pin)
	case reached != 0:
		p.fail(fmt.Sprintf("%s reaches %s, not %s", name, inputNames(chip, reached), pin), "it is wired to another input than this chip's pwm list says")
	default:
		p.fail(name+" does not reach "+pin, "the wire is cut or held, the pin is not in PWM mode (see the device tree), or chip or channel is wrong")
	}
}

func inputNames(chip *config.Chip, inputs lighting.Set) string {
	var names []string
	for input := range chip.Part.PWMInputs {
		if inputs.Has(input) {
			names = append(names, fmt.Sprintf("%s.pwm%d", chip.Name, input))
		}
	}
	return strings.Join(names, " and ")
}
