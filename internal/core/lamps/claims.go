package lamps

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// arbitrate gathers all that wants to set a lamp, for package safety to decide between.
// It also returns the rule whose setting has won, be it matching or held.
func (s *Set) arbitrate(i int) (_ safety.Verdict, rule int) {
	l := &s.lamps[i]
	decision := l.rules.Decide()
	if decision.Rule >= 0 {
		decision.Flash = l.flashOf(&l.cfg.Rules[decision.Rule])
	}
	wanted := choice{rule: max(decision.Rule, l.rules.Held()), Setting: decision.Setting}
	chosen := wanted
	if s.loop.Stopping {
		chosen = s.withoutMotion(l, wanted)
	} else if l.sequenced {
		chosen = s.sequence(i, wanted)
	}
	decision.Setting = chosen.Setting
	if chosen.rule != wanted.rule {
		decision.Rule, decision.LimpHome = chosen.rule, false
	}
	override, overridden := s.override(i)
	verdict := safety.Arbitrate(&safety.Claims{
		Rules: decision, LimpHome: l.rules.LimpHome, Trust: l.rules.Trust(),
		Awaiting: s.awaiting(l, &decision), Found: s.foundLevel(l),
		Overridden: overridden, Override: override.Shade, SelfTest: s.setBySelfTest(l.cfg),
		Exit: s.exit(l.cfg),
	})
	if verdict.Setting != chosen.Setting && (verdict.Level > 0 || chosen.Level > 0) || overridden {
		return verdict, noRule
	}
	return verdict, chosen.rule
}

// withoutMotion returns what can stay of a rule's light once the gateway has gone.
func (s *Set) withoutMotion(l *lamp, c choice) choice {
	if low := s.lowLevel(l, c); low > 0 {
		c.Level, c.Flash = low, lighting.Flash{}
	}
	if c.rule != noRule && l.cfg.Rules[c.rule].Animation != nil && l.cfg.Rules[c.rule].Animation.Repeat {
		c.Level = 0
	}
	c.Level = min(c.Level, l.exitLimit)
	return c
}

func (s *Set) exit(lamp *config.Lamp) safety.Exit {
	switch action := s.cfg.Safety.OnExit; {
	case !s.loop.Stopping:
		return safety.Running
	case action == config.ExitLimpHome && !lamp.LimpHome.Hold:
		return safety.ExitLimpHome
	case action == config.ExitOff, onlyFlashes(lamp): // the second may have been found lit
		return safety.ExitOff
	}
	return safety.ExitHold
}

func onlyFlashes(lamp *config.Lamp) bool {
	isSteady := func(r config.Rule) bool { return r.Flash.Period == 0 || r.FlashLow != nil }
	return !slices.ContainsFunc(lamp.Rules, isSteady) && (lamp.LimpHome.Level == 0 || lamp.LimpHome.Flash.Period > 0)
}
