package probe

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

var outputCauses = map[safety.FaultKind]string{
	safety.Open:        "the LED is missing, reversed or on another output, or its supply is too low",
	safety.Short:       "the LED is shorted, or the supply is far above its forward voltage",
	safety.GroundShort: "the output's wire touches ground, or this output has no LED and is tied there",
}

// checkChips asks for the faults that show while all is dark, and then tries each ERR line.
func (p *prober) checkChips(ctx context.Context) {
	s := p.start(ctx, p.cfg, p.answers)
	defer s.darken()
	if len(s.drivers) == 0 {
		return
	}
	p.section("chips, with every output dark")
	s.runLines()
	if !s.awaitReports(confirmingReports) {
		return
	}
	faulty := make([]bool, len(p.cfg.Buses))
	for i, chip := range p.cfg.Chips {
		if p.answers(chip.Bus) && !s.checkDarkChip(i) {
			faulty[chip.Bus] = true
		}
	}
	for bus, cfg := range p.cfg.Buses {
		if p.answers(bus) && cfg.ErrorPin != "" {
			s.checkErrorPin(bus, !faulty[bus])
		}
	}
}

// runLines sets the PWM lines as the gateway does.
func (s *session) runLines() *dimming.Dimmer {
	dimmer := dimming.New(s.cfg, s.lines, nil)
	for i, chip := range s.cfg.Chips {
		dimmer.Adopt(i, &lighting.Report{Found: make([]lighting.Drive, chip.Part.Outputs)}, nil)
	}
	dimmer.Apply(0, s.set)
	return dimmer
}

func (s *session) checkDarkChip(i int) (healthy bool) {
	chip, faults := &s.cfg.Chips[i], s.monitors[i].Faults()
	if chip.WriteOnly || s.unusable[i] {
		return true // as has been said
	}
	failed := s.Failed
	s.reportChip(i, faults)
	for _, o := range s.cfg.OutputsOf(i) {
		s.reportOutput(o, faults.Outputs[o.Channel])
	}
	tested := s.latest[i].Tested.Len()
	switch outputs := len(s.cfg.OutputsOf(i)); {
	case s.Failed > failed:
		return false
	case s.flagged[i] != 0:
		s.warn("some tests have failed at "+s.outputNames(i, s.flagged[i]), "probe again; if it happens again, look for a loose contact")
		return false
	case outputs == 0:
		s.skip(chip.Name + " has no output in use")
	case tested == outputs:
		s.pass(fmt.Sprintf("%s reports no fault, and its %d LEDs pass their tests", chip.Name, outputs))
	case chip.FindsAtOutputs(safety.Open) || chip.Finds(safety.Open):
		s.skip(fmt.Sprintf("%s reports no fault, but can test %d of its LEDs only while they are lit, as by --walk", chip.Name, outputs-tested))
	default:
		s.skip(chip.Name + " cannot test its LEDs; watch them with --walk")
	}
	return true
}

func (p *prober) outputNames(chip int, outputs lighting.Set) string {
	var names []string
	for _, o := range p.cfg.OutputsOf(chip) {
		if outputs.Has(o.Channel) {
			names = append(names, p.cfg.Chips[chip].OutputName(o.Channel))
		}
	}
	return strings.Join(names, ", ")
}

func (p *prober) reportChip(i int, faults *safety.ChipFaults) {
	p.unusable[i] = faults.ReferenceResistor || faults.HeatWarning || faults.HeatShutdown
	name := p.cfg.Chips[i].Name
	if faults.WeakSupply {
		p.fail(name+" finds its LED supply too low", "that supply is off, its SENSE pin is not on it, or vled is wrong")
	}
	if faults.ReferenceResistor {
		p.fail(name+" finds its reference resistor out of range", "the resistor is missing, shorted or of the wrong value")
	}
	if faults.HeatWarning || faults.HeatShutdown {
		p.fail(name+" is too hot", overheats)
	}
}

func (p *prober) reportOutput(o config.Output, kind safety.FaultKind) {
	if kind == safety.NoFault {
		return
	}
	lamp := slices.IndexFunc(p.cfg.Lamps, func(l config.Lamp) bool { return slices.Contains(l.Outputs, o) })
	p.fail(fmt.Sprintf("%v at %s (%s)", kind, p.cfg.Chips[o.Chip].OutputName(o.Channel), p.cfg.Lamps[lamp].Name), outputCauses[kind])
}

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
		s.fail(name+" is low, though no chip reports a fault", "it has no pull-up, it touches ground, or error_pin names another line")
	case low:
		s.skip(name + " is low, which the faults above would cause; fix them first")
	case !s.chained(bus):
		s.skip(name + " is high, and these chips have no safe command to pull it low")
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
