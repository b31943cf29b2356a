package lamps

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

func (s *Set) override(lamp int) (light ecu.Light, held bool) {
	if s.parts.Server == nil {
		return light, false
	}
	return s.parts.Server.Override(lamp)
}

// Ruled returns what a lamp's rules ask for.
func (s *Set) Ruled(lamp int) lighting.Shade { return s.lamps[lamp].rules.Decide().Shade }

// Shown returns a lamp's light in this instant of its fade, flash and sweep.
func (s *Set) Shown(lamp int) ecu.Light {
	l := &s.lamps[lamp]
	light := ecu.Light{Outputs: make([]float64, len(l.outputs))}
	if l.level > 0 {
		lit := s.litOutputs(lamp)
		for i := range light.Outputs {
			light.Outputs[i] = l.output(i, lit)
		}
		light.Shade = l.fader.Shade(s.loop.Now)
	}
	return light
}

// selfTestLevel takes light away only to find an open LED, and never from a lamp with a floor.
func (s *Set) selfTestLevel(lamp *config.Lamp, o config.Output) (level float64, set bool) {
	tested, alone := s.parts.Server.UnderTest()
	if o == tested {
		return s.parts.Derating.Share(lamp, o), true
	}
	return 0, o.Chip == tested.Chip && lamp.DerateFloor == 0 && alone
}

func (s *Set) setBySelfTest(lamp *config.Lamp) bool {
	return s.parts.Server != nil && s.parts.Server.Testing() && slices.ContainsFunc(lamp.Outputs, func(o config.Output) bool {
		_, set := s.selfTestLevel(lamp, o)
		return set
	})
}

// lightOutputUnderTest comes last, so that no rule reads its levels.
func (s *Set) lightOutputUnderTest() {
	for i := range s.lamps {
		l := &s.lamps[i]
		if l.verdict.Reason != safety.BySelfTest {
			continue
		}
		for j, o := range l.cfg.Outputs {
			if level, set := s.selfTestLevel(l.cfg, o); set {
				s.parts.Board.Dimmer.SetLevel(i, j, level)
			}
		}
	}
}
