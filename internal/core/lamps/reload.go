package lamps

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/lighting"
)

// Reload must come after the slots and the board have been reloaded. It matches lamps by their outputs, so that they may be renamed, split or merged.
func (s *Set) Reload(cfg *config.Config) {
	old, lampOn := *s, fault.LampsOn(s.cfg)
	s.allocate(cfg)
	phases := map[time.Duration]time.Duration{} // of each flash period
	var rewritten []*lamp                       // those with nothing to hold yet
	for i := range s.lamps {
		l, earlier := &s.lamps[i], lampsOn(lampOn, cfg.Lamps[i].Outputs)
		if len(earlier) == 1 {
			*l = old.lamps[earlier[0]]
		}
		if l.cfg == nil || !heldAlike(&cfg.Lamps[i], l.cfg) {
			l.rules, rewritten = inputs.Rules{}, append(rewritten, l)
		}
		s.reloadLamp(i, &old, lampOn)
		for _, j := range earlier {
			l.takeoverEnds = max(l.takeoverEnds, old.lamps[j].takeoverEnds)
			if old.lamps[j].inherited != nil {
				l.transition = noTransition // it is still being taken over
			}
			if flash := old.flashes[j]; flash.Period > 0 {
				s.flashes[i], phases[flash.Period] = flash, old.flasher.Phase(s.loop.Now, j)
			}
		}
		if l.rules.AwaitNewSignal() {
			l.takeoverEnds = s.loop.Now + s.takeoverTime()
		}
	}
	s.resumeBeats(phases)
	s.findFailed()
	s.parts.Slots.Poll() // since the rules may read other lamps
	for _, l := range rewritten {
		l.rules.HoldLastValues()
	}
}

// reloadLamp takes a copy of the one earlier lamp on its outputs, or else a new lamp.
func (s *Set) reloadLamp(i int, old *Set, lampOn [][]int) {
	l := &s.lamps[i]
	was := *l
	s.configure(i)
	l.inherited, l.transition = nil, inTransition
	s.inheritOutputs(i, old, lampOn)
	if was.cfg == nil {
		return
	}
	l.resuming, l.transition = was.resuming, transitionBegins
	if l.fader.Time != was.fader.Time {
		l.fader.Jump(was.fader.Shade(s.loop.Now))
	}
}

// heldAlike reports whether limp_home: hold can go by what the old rules last said.
func heldAlike(a, b *config.Lamp) bool {
	return a.LimpHome.Hold && b.LimpHome.Hold && slices.EqualFunc(a.Rules, b.Rules, writtenAlike)
}

func writtenAlike(a, b config.Rule) bool {
	alike := func(f, g *formula.Formula) bool {
		return f == nil && g == nil || f != nil && g != nil && f.String() == g.String()
	}
	return alike(a.When, b.When) && alike(a.Level, b.Level) && slices.EqualFunc(a.Color[:], b.Color[:], alike) && a.Flash == b.Flash && a.Sweep == b.Sweep
}

func lampsOn(lampOn [][]int, outputs []config.Output) (lamps []int) {
	for _, o := range outputs {
		if lamp := lampOn[o.Chip][o.Channel]; lamp != fault.None && !slices.Contains(lamps, lamp) {
			lamps = append(lamps, lamp)
		}
	}
	return lamps
}

// inheritOutputs keeps the lit outputs of a lamp lit, in case its new rules have to wait for a message.
func (s *Set) inheritOutputs(i int, old *Set, lampOn [][]int) {
	for output, o := range s.cfg.Lamps[i].Outputs {
		j := lampOn[o.Chip][o.Channel]
		if _, overridden := old.override(j); j == fault.None || overridden {
			continue
		}
		outputs := old.cfg.Lamps[j].Outputs
		k := slices.IndexFunc(outputs, func(p config.Output) bool { return p.Chip == o.Chip && p.Channel == o.Channel })
		if level := old.lamps[j].outputs[k]; level > 0 && k < old.litOutputs(j) {
			s.Inherit(i, output, min(level*outputs[k].Amps/o.Amps, 1))
		}
	}
}

// transition is how far a lamp is in the wait for a message that only its new rules need.
type transition uint8

const (
	noTransition     transition = iota
	transitionBegins            // its decision is still that of the old rules
	inTransition
)

// endTransition drops the light from before a reload if the new rules agree
// with the old, or when one that has kept the lamp lit ends. It reports whether it has.
func (l *lamp) endTransition(setting lighting.Setting) bool {
	switch {
	case l.transition == noTransition:
	case l.transition == transitionBegins && setting == l.verdict.Setting,
		l.transition == inTransition && l.verdict.Rule >= 0 && setting.Level == 0:
		l.inherited, l.transition = nil, noTransition
		return true
	default:
		l.transition = inTransition
	}
	return false
}

// resumeBeats starts each beat again at the moment when its present period began.
func (s *Set) resumeBeats(phases map[time.Duration]time.Duration) {
	begun := make([]lighting.Flash, len(s.flashes))
	earliestFirst := func(a, b time.Duration) int { return cmp.Compare(phases[b], phases[a]) }
	for _, period := range slices.SortedFunc(maps.Keys(phases), earliestFirst) {
		for i, flash := range s.flashes {
			if flash.Period == period {
				begun[i] = flash
			}
		}
		s.flasher.Update(s.loop.Now-phases[period], begun)
	}
}
