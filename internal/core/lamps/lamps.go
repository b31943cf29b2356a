// Package lamps decides each lamp from its rules, its faults and a tester's
// requests, animates it, and gives the dimmer the level of each output.
package lamps

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/hardware"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/core/thermal"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Rules may read other lamps' levels, which then need another pass. Loops are
// refused on loading, but derating could still close one.
const maxPasses = 16

// Parts are the rest of the core, as the lamps use it.
type Parts struct {
	Loop     *event.Loop
	Slots    *inputs.Slots
	Board    *hardware.Board
	Derating *thermal.Derating
	Server   *ecu.Server // nil without a diagnostics section
}

// Set is all lamps, in the configuration's order.
type Set struct {
	parts Parts
	loop  *event.Loop
	cfg   *config.Config

	lamps   []lamp
	flashes []lighting.Flash // of each lamp
	flasher lighting.Flasher

	failed, deratingPercent int
}

type lamp struct {
	cfg     *config.Lamp
	rules   inputs.Rules
	verdict safety.Verdict
	animation

	inherited    []float64 // each output's level as a restart or a reload found it, or nil
	takeoverEnds time.Duration
	transition   transition

	badLED, failed bool
	level          float64 // of its brightest output, as it is driven now

	wasLit, redecided bool // for MeasureSwitches
}

// New returns lamps that are dark and not decided yet.
func New(cfg *config.Config, parts Parts) *Set {
	s := &Set{parts: parts, loop: parts.Loop}
	s.allocate(cfg)
	for i := range s.lamps {
		s.configure(i)
		s.lamps[i].takeoverEnds = s.takeoverTime()
	}
	return s
}

func (s *Set) allocate(cfg *config.Config) {
	s.cfg, s.flashes, s.flasher = cfg, make([]lighting.Flash, len(cfg.Lamps)), lighting.Flasher{}
	s.lamps = slices.Repeat([]lamp{{verdict: safety.Verdict{Rule: -1}}}, len(cfg.Lamps))
}

// configure sets what a lamp takes from the configuration, and leaves the rest.
func (s *Set) configure(i int) {
	l := &s.lamps[i]
	l.cfg = &s.cfg.Lamps[i]
	l.rules.Bind(s.parts.Slots, l.cfg)
	l.fader.Time, l.outputs = l.cfg.Fade, make([]float64, len(l.cfg.Outputs))
}

// Update decides every lamp, and sets the dimmer's levels.
func (s *Set) Update() {
	slots, derating := s.parts.Slots, s.parts.Derating
	s.findFailed()
	slots.Poll()
	for range maxPasses {
		wasDerating := derating.Count() > 0
		for i := range s.lamps {
			s.decide(i)
		}
		s.flasher.Update(s.loop.Now, s.flashes)
		s.derate()
		s.setLevels()
		shed := (wasDerating || derating.Count() > 0) && s.findFailed()
		if !slots.Poll() && !shed {
			break
		}
	}
	for i := range s.lamps {
		s.lamps[i].commit(s.loop.Now)
	}
	s.lightOutputUnderTest()
	s.loop.WakeAt(s.flasher.Due(s.loop.Now))
}

func (s *Set) decide(i int) {
	l, verdict := &s.lamps[i], s.arbitrate(i)
	if l.endTransition(verdict.Setting) {
		verdict = s.arbitrate(i)
	}
	l.resuming = l.resuming || verdict.KeepFound && l.inherited != nil
	if was := &l.verdict; verdict.Setting != was.Setting || verdict.Reason != was.Reason || verdict.Rule != was.Rule {
		s.loop.Emit(event.Event{Kind: event.LampDecided, Lamp: i, Verdict: verdict})
		l.redecided = true
	}
	l.verdict, s.flashes[i] = verdict, verdict.Flash

	override, overridden := s.override(i)
	l.follow(s.loop.Now, verdict.Setting, overridden || s.loop.Stopping)
	s.loop.WakeAt(l.paint(s.loop.Now, l.cfg))
	copy(l.outputs, override.Outputs)
	l.keepInherited(verdict.KeepFound)
	s.parts.Board.Dimmer.SetUndecided(i, verdict.KeepFound)
}

func (s *Set) setLevels() {
	for i := range s.lamps {
		l, lit := &s.lamps[i], s.litOutputs(i)
		l.level = 0
		for j, o := range l.cfg.Outputs {
			level := l.outputs[j] * s.parts.Derating.Share(l.cfg, o)
			switch {
			case j >= lit:
				level = 0
			case !l.darkenedByFailure():
				l.level = max(l.level, level)
			case s.parts.Board.LEDFault(o) == safety.NoFault:
				level = 0
			default:
				// It gives no light, and some chips test an output only while it is on.
			}
			s.parts.Board.Dimmer.SetLevel(i, j, level)
		}
	}
}

// MeasureSwitches follows Update. It takes the time of the first frame that changed a signal, or Never.
func (s *Set) MeasureSwitches(receivedAt time.Duration) {
	for i := range s.lamps {
		l := &s.lamps[i]
		if lit := l.level > 0; lit != l.wasLit && l.redecided {
			s.parts.Board.MeasureSwitch(l.cfg, receivedAt)
		}
		l.wasLit, l.redecided = l.level > 0, false
	}
}
