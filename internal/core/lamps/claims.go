package lamps

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/safety"
)

// arbitrate gathers all that wants to set a lamp, for package safety to decide between.
func (s *Set) arbitrate(i int) safety.Verdict {
	l := &s.lamps[i]
	decision := l.rules.Decide()
	if decision.Rule >= 0 && l.failed {
		decision.Flash = l.cfg.Rules[decision.Rule].FailedFlash
	}
	override, overridden := s.override(i)
	return safety.Arbitrate(&safety.Claims{
		Rules: decision, LimpHome: l.rules.LimpHome, Trust: l.rules.Trust(),
		Awaiting: s.awaiting(l, &decision), Found: s.foundLevel(l),
		Overridden: overridden, Override: override.Shade, SelfTest: s.setBySelfTest(l.cfg),
		Exit: s.exit(l.cfg),
	})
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
	isSteady := func(r config.Rule) bool { return r.Flash.Period == 0 }
	return !slices.ContainsFunc(lamp.Rules, isSteady) && (lamp.LimpHome.Level == 0 || lamp.LimpHome.Flash.Period > 0)
}
