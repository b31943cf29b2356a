package gateway

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/safety"
)

// arbitrate gathers all that wants to set a lamp, for package safety to decide between.
func (g *Gateway) arbitrate(i int) safety.Verdict {
	l := &g.lamps[i]
	decision := l.rules.Decide()
	if decision.Rule >= 0 && l.failed {
		decision.Flash = g.cfg.Lamps[i].Rules[decision.Rule].FailedFlash
	}
	override, overridden := g.override(i)
	return safety.Arbitrate(&safety.Claims{
		Rules: decision, LimpHome: l.rules.LimpHome, Trust: g.inputs.trustBehind(l),
		Awaiting: g.awaiting(i, &decision), Found: g.foundLevel(i),
		Overridden: overridden, Override: override.Shade, SelfTest: g.setBySelfTest(i),
		Exit: g.exit(&g.cfg.Lamps[i]),
	})
}

func (g *Gateway) exit(lamp *config.Lamp) safety.Exit {
	switch action := g.cfg.Safety.OnExit; {
	case !g.stopping:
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
