package lamps

import (
	"math"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// noRule is the number of the rule where there is none.
const noRule = -1

// choice is a rule, and what it asked for when it last matched.
type choice struct {
	rule int
	lighting.Setting
	outlived bool // the rule has ended, and its level has not
}

// flashing is what min_flashes and finish_flash remember of a lamp.
type flashing struct {
	matched int // the rule that last had its way

	owed    choice // a rule with min_flashes that has begun
	left    int    // its flashes that have not
	counted bool   // the present flash is one of them

	shown choice // in the period that has begun
	cycle int    // the number of that period

	outlived bool // of what the lamp is to show
}

func notFlashing() flashing {
	return flashing{matched: noRule, owed: choice{rule: noRule}, shown: choice{rule: noRule}}
}

// sequence returns what a lamp shows when its rules want c: that, or flashes that it has to complete first.
// It leaves its memory in l.next, since another pass may find that they want something else.
func (s *Set) sequence(i int, c choice) choice {
	l := &s.lamps[i]
	l.next = l.flashing
	c = s.completeFlashes(i, c)
	l.next.outlived = c.outlived
	return c
}

func (s *Set) completeFlashes(i int, c choice) choice {
	l, now := &s.lamps[i], s.loop.Now
	f := &l.next
	cycle, begun := s.flasher.Cycle(now, i)
	onBeat := s.flashes[i].Period == f.shown.Flash.Period && s.flashes[i].Sync == f.shown.Flash.Sync // each beat counts for itself
	inCycle := f.shown.rule != noRule && begun && onBeat && cycle == f.cycle
	before := func(rule int) bool { return c.rule != noRule && c.rule < rule }

	if f.owed.rule != noRule {
		f.owed = s.continued(l, f.owed)
	}
	if before(f.owed.rule) || f.owed.Level == 0 || f.left == 0 && (!f.counted || !inCycle || !s.flasher.Lit(now, i)) {
		f.owed.rule, f.left, f.counted = noRule, 0, false
	}
	switch {
	case f.owed.rule != noRule && c.rule != f.owed.rule:
		f.matched, c = noRule, f.owed
	case c.Level == 0: // its flashes count from when it gives light
		f.matched = noRule
	case c.rule != f.matched && c.rule != noRule && l.cfg.Rules[c.rule].MinFlashes > 0:
		f.matched, f.owed, f.left, f.counted = c.rule, c, l.cfg.Rules[c.rule].MinFlashes, false
	case c.rule == f.owed.rule:
		f.matched, f.owed = c.rule, c
	default:
		f.matched = c.rule
	}

	// A steady light from an earlier rule may be the brake's, and does not wait.
	urgent := before(f.shown.rule) && c.Flash.Period == 0 && c.Level > 0
	if !inCycle || !f.shown.Flash.Finish || urgent {
		return c
	}
	if c.rule != f.shown.rule {
		shown := s.continued(l, f.shown)
		if shown.Level == 0 { // a dark lamp keeps no beat, so nothing would wake it for the next rule
			return c
		}
		c = shown
	}
	c.Flash = f.shown.Flash
	return c
}

// continued lets a rule that completes its flashes follow its level, unless that is missing, or has ended together with the rule.
func (s *Set) continued(l *lamp, c choice) choice {
	rule := &l.cfg.Rules[c.rule]
	ended := rule.When != nil && !s.parts.Slots.Evaluate(rule.When).True()
	percent := s.parts.Slots.Evaluate(rule.Level).Value
	c.outlived = ended && (c.outlived || percent > 0)
	if (!ended || c.outlived) && !math.IsNaN(percent) {
		c.Level = min(max(percent/100, 0), 1)
	}
	c.Flash = l.flashOf(rule)
	return c
}

func (l *lamp) flashOf(rule *config.Rule) lighting.Flash {
	if l.failed {
		return rule.FailedFlash
	}
	return rule.Flash
}

// commitFlash notes the period that the lamp has begun to show.
func (s *Set) commitFlash(i int) {
	l := &s.lamps[i]
	f := &l.flashing
	if l.rule == noRule || l.verdict.Flash.Period == 0 {
		matched := f.matched
		*f = notFlashing()
		f.matched = matched
		return
	}
	cycle, begun := s.flasher.Cycle(s.loop.Now, i)
	if !begun {
		f.shown.rule = noRule
		return
	}
	if was := f.shown; was.rule == noRule || cycle != f.cycle || was.Flash.Period != l.verdict.Flash.Period || was.Flash.Sync != l.verdict.Flash.Sync {
		f.counted = l.rule == f.owed.rule && f.left > 0
		if f.counted {
			f.left--
		}
	}
	f.shown, f.cycle = choice{l.rule, l.verdict.Setting, f.outlived}, cycle
}

// followSync restarts the beats whose sync has just risen.
func (s *Set) followSync() {
	for _, rule := range s.synced {
		if s.parts.Slots.Evaluate(rule.Sync).True() {
			s.flasher.Restart(s.loop.Now, rule.Flash.Sync)
		}
	}
}

// lowLevel returns that of a rule's dark phase. It is dark while its value is missing, so that the flashing stays visible.
func (s *Set) lowLevel(l *lamp, c choice) float64 {
	if c.rule == noRule || l.cfg.Rules[c.rule].FlashLow == nil {
		return 0
	}
	if percent := s.parts.Slots.Evaluate(l.cfg.Rules[c.rule].FlashLow).Value; percent > 0 {
		return min(percent/100, c.Level)
	}
	return 0
}
