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

// Memories that read lamps, and edges, need further rounds in the same instant.
// After so many, the rest waits a moment, so that the buses are served.
const (
	maxRounds  = 64
	roundPause = time.Millisecond
)

// Parts are the rest of the core, as the lamps use it.
type Parts struct {
	Loop     *event.Loop
	Slots    *inputs.Slots
	Memory   *inputs.Memory
	Board    *hardware.Board
	Derating *thermal.Derating
	Server   *ecu.Server // nil without a diagnostics section
}

// Set is all lamps, in the configuration's order.
type Set struct {
	parts Parts
	loop  *event.Loop
	cfg   *config.Config

	lamps     []lamp
	flashes   []lighting.Flash // of each lamp
	flasher   lighting.Flasher
	synced    []*config.Rule // those with sync
	remembers bool           // the lamps must see every change of a signal, however brief

	failed, deratingPercent int
}

type lamp struct {
	cfg         *config.Lamp
	rules       inputs.Rules
	verdict     safety.Verdict
	rule        int // that gave the verdict's setting, be it matching or held; or noRule
	settledRule int // as of the last update
	light

	sequenced      bool            // a rule has min_flashes or finish_flash
	flashing, next flashing        // as of the last round, and of the last pass
	began          []time.Duration // each rule's animation, or Never
	exitLimit      float64         // the highest level that it may be left at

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
	s.cfg, s.flashes, s.synced, s.remembers = cfg, make([]lighting.Flash, len(cfg.Lamps)), nil, len(cfg.Memories) > 0
	s.lamps = slices.Repeat([]lamp{{verdict: safety.Verdict{Rule: noRule}, rule: noRule, flashing: notFlashing(), exitLimit: 1}}, len(cfg.Lamps))
}

// configure sets what a lamp takes from the configuration, and leaves the rest.
func (s *Set) configure(i int) {
	l := &s.lamps[i]
	l.cfg = &s.cfg.Lamps[i]
	l.rules.Bind(s.parts.Slots, l.cfg)
	l.outputs, l.lows = make([]float64, len(l.cfg.Outputs)), make([]float64, len(l.cfg.Outputs))
	l.sequenced, l.began = false, nil
	for j := range l.cfg.Rules {
		rule := &l.cfg.Rules[j]
		l.sequenced = l.sequenced || rule.MinFlashes > 0 || rule.Flash.Finish
		if rule.Sync != nil {
			s.synced = append(s.synced, rule)
		}
		if rule.Animation != nil {
			l.began = slices.Repeat([]time.Duration{lighting.Never}, len(l.cfg.Rules))
		}
	}
	s.remembers = s.remembers || l.sequenced
}

// Remembers reports whether a change of a signal matters even if the next frame takes it back.
func (s *Set) Remembers() bool { return s.remembers }

// Update advances the memories, decides every lamp, and sets the dimmer's levels.
func (s *Set) Update() {
	memory := s.parts.Memory
	s.findFailed()
	s.parts.Slots.Poll()
	memory.Step()
	if s.loop.Stopping {
		s.endTimers()
	}
	s.decideAll()
	for round := 1; memory.Step(); round++ {
		s.decideAll()
		if round == maxRounds {
			s.loop.WakeAt(s.loop.Now + roundPause)
			break
		}
	}
	for i := range s.lamps {
		l := &s.lamps[i]
		l.commit(s.loop.Now)
		l.settle()
		s.commitAnimations(l)
		if l.sequenced {
			s.commitFlash(i)
		}
		if !l.verdict.KeepFound { // only now, since a decision that lasts no time must not end it
			l.endTakeover()
		}
	}
	s.parts.Derating.Settle()
	s.lightOutputUnderTest()
	s.loop.WakeAt(min(s.flasher.Due(s.loop.Now), memory.Due()))
}

// endTimers keeps on_exit from holding a light that a timer was about to end. It makes no lamp brighter.
func (s *Set) endTimers() {
	for round := 0; round < maxRounds && s.parts.Memory.EndTimers(); round++ {
		for i := range s.lamps {
			l := &s.lamps[i]
			l.exitLimit = min(l.exitLimit, l.verdict.Level)
		}
		s.parts.Memory.Step()
		s.decideAll()
		s.parts.Memory.Step()
	}
}

func (s *Set) decideAll() {
	slots, derating := s.parts.Slots, s.parts.Derating
	derating.Rewind()
	s.followSync()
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
		if l := &s.lamps[i]; l.sequenced && !s.loop.Stopping {
			l.flashing = l.next
		}
	}
}

func (s *Set) decide(i int) {
	l := &s.lamps[i]
	verdict, number := s.arbitrate(i)
	if l.endTransition(verdict.Setting) {
		verdict, number = s.arbitrate(i)
	}
	l.resuming = l.resuming || verdict.KeepFound && l.inherited != nil
	if was := &l.verdict; verdict.Setting != was.Setting || verdict.Reason != was.Reason || verdict.Rule != was.Rule {
		s.loop.Emit(event.Event{Kind: event.LampDecided, Lamp: i, Verdict: verdict})
		l.redecided = true
	}
	l.copyFrom(&l.settled)
	l.animated = l.animated && number == l.settledRule // another rule's animation starts without a fade
	l.verdict, l.rule, s.flashes[i] = verdict, number, verdict.Flash

	override, overridden := s.override(i)
	var rule *config.Rule
	if number != noRule {
		rule = &l.cfg.Rules[number]
	}
	l.follow(s.loop.Now, verdict.Setting, l.cfg, rule, overridden || s.loop.Stopping)
	if l.animated {
		s.animate(l)
	}
	s.loop.WakeAt(l.paint(s.loop.Now, l.cfg, s.lowLevel(l, choice{rule: number, Setting: verdict.Setting})))
	copy(l.outputs, override.Outputs)
	if l.resuming { // this may be the last pass that knows it, and a hidden animation is skipped too
		s.commitAnimations(l)
		l.settle()
	}
	l.keepInherited(verdict.KeepFound)
	s.parts.Board.Dimmer.SetUndecided(i, verdict.KeepFound)
}

// settle makes the present decision the one that later passes start from.
func (l *lamp) settle() {
	l.settled.copyFrom(&l.fading)
	l.settledRule = l.rule
}

func (s *Set) setLevels() {
	for i := range s.lamps {
		l, lit := &s.lamps[i], s.litOutputs(i)
		l.level = 0
		for j, o := range l.cfg.Outputs {
			level := l.output(j, lit) * s.parts.Derating.Share(l.cfg, o)
			switch {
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
