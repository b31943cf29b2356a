package lamps

import (
	"slices"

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
	beats := slices.Repeat([]int{fault.None}, len(s.lamps)) // the earlier lamp whose beat each one keeps
	var rewritten []*lamp                                   // those with nothing to hold yet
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
				s.flashes[i], beats[i] = flash, j
			}
		}
		if l.rules.AwaitNewSignal() {
			l.takeoverEnds = s.loop.Now + s.takeoverTime()
		}
	}
	s.flasher.Renumber(beats)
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
	l.resuming, l.foundLit, l.transition = was.resuming, was.foundLit, transitionBegins
	l.renumberRules(&was)
	l.pattern, l.settled.pattern = slices.Clone(l.pattern), nil // a lamp that is split must not share them
	l.settle()
}

// renumberRules lets the flashes and animations of rules with the same condition go on.
func (l *lamp) renumberRules(was *lamp) {
	renumber := func(old int) int {
		if old == noRule {
			return noRule
		}
		rule := &was.cfg.Rules[old]
		same := func(r config.Rule) bool {
			return alike(r.When, rule.When) && (r.Flash.Period > 0) == (rule.Flash.Period > 0)
		}
		if old < len(l.cfg.Rules) && same(l.cfg.Rules[old]) {
			return old
		}
		return slices.IndexFunc(l.cfg.Rules, same)
	}
	f := &l.flashing
	l.rule, f.matched, f.owed.rule, f.shown.rule = renumber(l.rule), renumber(f.matched), renumber(f.owed.rule), renumber(f.shown.rule)
	if !l.sequenced {
		*f = notFlashing()
	}
	for old, began := range was.began {
		if rule := renumber(old); rule != noRule && l.began != nil {
			l.began[rule] = began
		}
	}
}

// heldAlike reports whether limp_home: hold can go by what the old rules last said.
func heldAlike(a, b *config.Lamp) bool {
	return b.LimpHome.Hold && slices.EqualFunc(a.Rules, b.Rules, writtenAlike)
}

func alike(f, g *formula.Formula) bool {
	return f == nil && g == nil || f != nil && g != nil && f.String() == g.String()
}

func writtenAlike(a, b config.Rule) bool {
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
		if level := old.lamps[j].output(k, old.litOutputs(j)); level > 0 {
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
