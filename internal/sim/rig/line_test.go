package rig_test

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/safety"
)

// stuckLine keeps running as it is, but cannot be set while it is stuck.
type stuckLine struct {
	dimming.PWM
	stuck bool
}

func (l *stuckLine) Set(period, active time.Duration) error {
	if l.stuck {
		return errors.New("input/output error")
	}
	return l.PWM.Set(period, active)
}

// stepper owns a gateway as the daemon does: it carries out writes and transfers between two steps.
type stepper struct {
	*gateway.Gateway
	cfg          *config.Config
	board        *sim.Board
	line         *stuckLine
	now          time.Duration
	buses, lines []int // started
	reported     []bool
}

func newStepper(t *testing.T) *stepper {
	s := &stepper{}
	s.cfg, _ = configfile.LoadFS(dimmerFiles, "board.yaml")
	var err error
	s.board, err = sim.New(rig.SpecOf(s.cfg))
	if err != nil {
		t.Fatal(err)
	}
	wires, err := rig.Wire(s.cfg, s.board)
	if err != nil {
		t.Fatal(err)
	}
	s.line = &stuckLine{PWM: wires.PWM[0]}
	wires.PWM[0] = s.line
	s.Gateway, err = gateway.New(s.cfg, wires, gateway.Ports{
		Start:     func(bus int) { s.buses = append(s.buses, bus) },
		StartLine: func(line int) { s.lines = append(s.lines, line) },
		Send:      func(*can.Frame) {},
		Emit: func(e event.Event) {
			if e.Kind == event.FaultChanged && e.Fault.Kind == safety.PWMError {
				s.reported = append(s.reported, e.Active)
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *stepper) run(frame *can.Frame) {
	s.Receive(s.now, frame)
	for end := s.now + 500*ms; s.now < end; s.now += 5 * ms {
		s.board.Advance(s.now)
		s.Step(s.now)
		for _, bus := range s.buses {
			s.Hardware().Transfer(bus)
			s.Hardware().Finish(s.now, bus)
		}
		for _, line := range s.lines {
			s.Hardware().WriteLine(line)
			s.Hardware().FinishLine(s.now, line)
		}
		s.buses, s.lines = s.buses[:0], s.lines[:0]
	}
}

func TestALampWhoseLineCannotBeSetDimsByCurrent(t *testing.T) {
	s := newStepper(t)
	for _, step := range []struct {
		percent  int
		stuck    bool
		reported []bool
	}{{80, false, nil}, {40, true, []bool{true}}, {90, false, []bool{true, false}}} {
		s.line.stuck = step.stuck
		s.run(dimmerAt(step.percent))
		if got := rig.Measure(s.board, &s.cfg.Lamps[0]).Percent; math.Abs(got-float64(step.percent)) > 1 || !slices.Equal(s.reported, step.reported) {
			t.Errorf("%+v: the lamp is at %v%%, after the reports %v", step, got, s.reported)
		}
	}
}

func TestWritingALineAllocatesNothing(t *testing.T) {
	s := newStepper(t)
	dim, bright := dimmerAt(20), dimmerAt(80)
	allocations := testing.AllocsPerRun(5, func() {
		s.run(dim)
		s.run(bright)
	})
	if allocations != 0 {
		t.Errorf("%v allocations in a second", allocations)
	}
}
