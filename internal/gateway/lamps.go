package gateway

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/status"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const (
	// A lamp that an earlier gateway left lit stays so while its messages are
	// awaited. Their timeouts end that wait; for those without one, this does.
	shortestTakeover = 2 * time.Second

	// Rules may read other lamps' levels, which then need another pass. Loops are
	// refused on loading, but derating could still close one.
	maxPasses = 16
)

type lamp struct {
	rules    lighting.Lamp
	decision lighting.Decision

	inherited      float64
	inheritedUntil time.Duration

	badLED, unreachable bool
	level               float64 // of its brightest output, as it is driven now
}

func (l *lamp) failed() bool { return l.badLED || l.unreachable }

func (g *Gateway) addLamps() {
	g.lamps = make([]lamp, len(g.cfg.Lamps))
	g.periods = make([]time.Duration, len(g.cfg.Lamps))
	for i, l := range g.cfg.Lamps {
		rules := &g.lamps[i].rules
		rules.HoldWhenLost = l.LimpHome.Hold
		rules.LimpHome = lighting.Setting{Level: l.LimpHome.Level, FlashPeriod: l.LimpHome.FlashPeriod}
		for _, r := range l.Rules {
			rules.Rules = append(rules.Rules, lighting.Rule{
				When: g.inputs.ruleExpression(r.When), Level: g.inputs.ruleExpression(r.Level), FlashPeriod: r.FlashPeriod,
			})
		}
		g.lamps[i].decision.Rule = -1
	}
}

// inherit notes that a lamp was found lit.
func (g *Gateway) inherit(i int, level float64) {
	l := &g.lamps[i]
	l.rules.Inherit(level)
	l.inherited, l.inheritedUntil = max(l.inherited, level), shortestTakeover
	for _, m := range g.cfg.Messages {
		l.inheritedUntil = max(l.inheritedUntil, m.Timeout)
	}
}

func (g *Gateway) updateLamps() {
	g.findFailedLamps()
	g.refreshInternalInputs()
	for range maxPasses {
		for i := range g.lamps {
			g.decide(i)
		}
		g.flasher.Update(g.now, g.periods)
		g.derate()
		g.setLevels()
		if !g.refreshInternalInputs() {
			break
		}
	}
	g.lightOutputUnderTest()
	g.dimmer.Apply(g.now, g.setDrive)
	g.wakeAt(min(g.flasher.Due(g.now), g.dimmer.Due()))
}

func (g *Gateway) findFailedLamps() {
	g.summary.FailedLamps = 0
	for i := range g.lamps {
		l := &g.lamps[i]
		l.badLED, l.unreachable = false, false
		for _, o := range g.cfg.Lamps[i].Outputs {
			l.badLED = l.badLED || g.outputFailed(o)
			l.unreachable = l.unreachable || g.buses[g.cfg.Chips[o.Chip].Bus].link.reported != safety.NoFault
		}
		if l.failed() {
			g.summary.FailedLamps++
		}
	}
}

func (g *Gateway) outputFailed(o config.Output) bool {
	return g.chips[o.Chip].reported.Outputs[o.Channel] != safety.NoFault
}

func (g *Gateway) decide(i int) {
	l := &g.lamps[i]
	decision := l.rules.Decide()
	switch {
	case !decision.Pending || g.now >= l.inheritedUntil:
		l.inherited = 0
	case l.inherited > decision.Level:
		decision.Setting = lighting.Setting{Level: l.inherited}
		g.wakeAt(l.inheritedUntil)
	}
	if level, held := g.override(i); held {
		decision = lighting.Decision{Rule: -1, Setting: lighting.Setting{Level: level}}
	}
	if g.stopping {
		decision = lighting.Decision{Rule: -1, Setting: g.exitSetting(l, decision.Setting)}
	}

	if decision.Setting != l.decision.Setting {
		g.emit(Event{Kind: LampDecided, Lamp: i, Decision: decision})
	}
	l.decision, g.periods[i] = decision, 0
	if decision.Level > 0 {
		g.periods[i] = decision.FlashPeriod
	}
}

// exitSetting is always steady, since nothing flashes a lamp once the gateway has
// gone. One that was asked to flash in limp-home stays lit; one that merely was flashing goes dark.
func (g *Gateway) exitSetting(l *lamp, present lighting.Setting) lighting.Setting {
	switch action := g.cfg.Safety.OnExit; {
	case action == config.ExitOff:
		return lighting.Setting{}
	case action == config.ExitLimpHome && !l.rules.HoldWhenLost:
		return lighting.Setting{Level: l.rules.LimpHome.Level}
	case present.FlashPeriod > 0:
		return lighting.Setting{}
	}
	return present
}

func (g *Gateway) setLevels() {
	for i := range g.lamps {
		l, cfg := &g.lamps[i], &g.cfg.Lamps[i]
		commanded := l.decision.Level
		if !g.flasher.Lit(g.now, i) {
			commanded = 0
		}
		l.level = 0
		for j, o := range cfg.Outputs {
			level := commanded * g.chips[o.Chip].derating.Share(cfg.DerateFloor)
			switch {
			case !g.darkenedByFailure(i):
				l.level = max(l.level, level)
			case !g.outputFailed(o):
				level = 0
			default:
				// It gives no light, and some chips test an output only while it is on.
			}
			g.dimmer.SetLevel(i, j, level)
		}
	}
}

func (g *Gateway) darkenedByFailure(lamp int) bool {
	return g.cfg.Lamps[lamp].AllOff && g.lamps[lamp].badLED
}

// refreshInternalInputs reports whether something that a rule reads has changed.
func (g *Gateway) refreshInternalInputs() (again bool) {
	for _, slot := range g.inputs.internal {
		value := g.internalInput(g.cfg.Inputs[slot])
		again = again || value != g.inputs.values[slot] && g.inputs.ruled[slot]
		g.inputs.values[slot] = value
	}
	return again
}

func (g *Gateway) internalInput(input config.Input) float64 {
	switch input.Kind {
	case config.LampFailed:
		return truth(g.lamps[input.Index].failed())
	case config.LampLevel:
		return 100 * g.lamps[input.Index].level
	case config.ChipDerated:
		return truth(g.chips[input.Index].derated)
	default:
		return truth(g.summary.Mode == status.LimpHome)
	}
}
