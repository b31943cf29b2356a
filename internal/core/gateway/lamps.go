package gateway

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Rules may read other lamps' levels, which then need another pass. Loops are
// refused on loading, but derating could still close one.
const maxPasses = 16

type lamp struct {
	rules   lighting.Lamp
	slots   []int // that they read
	verdict safety.Verdict
	animation
	inherited    []float64 // each output's level as an earlier gateway left it, or nil
	takeoverEnds time.Duration
	bridge       bridge

	badLED, failed bool
	level          float64 // of its brightest output, as it is driven now

	wasLit, redecided bool // for timeSwitches
}

func (g *Gateway) addLamps() {
	g.lamps = make([]lamp, len(g.cfg.Lamps))
	g.flashes = make([]lighting.Flash, len(g.cfg.Lamps))
	for i := range g.lamps {
		l, cfg := &g.lamps[i], &g.cfg.Lamps[i]
		l.rules.HoldWhenLost, l.rules.LimpHome, l.slots = cfg.LimpHome.Hold, cfg.LimpHome.Setting, cfg.Slots()
		for j := range cfg.Rules {
			l.rules.Rules = append(l.rules.Rules, g.inputs.bind(&cfg.Rules[j]))
		}
		for _, slot := range l.slots {
			g.inputs.ruled[slot] = true
		}
		l.verdict.Rule, l.fader.Time, l.outputs = -1, cfg.Fade, make([]float64, len(cfg.Outputs))
	}
}

func (g *Gateway) updateLamps() {
	g.findFailedLamps()
	g.refreshInternalInputs()
	for range maxPasses {
		wasDerating := g.summary.DeratedChips > 0
		for i := range g.lamps {
			g.decide(i)
		}
		g.flasher.Update(g.now, g.flashes)
		g.derate()
		g.setLevels()
		shed := (wasDerating || g.summary.DeratedChips > 0) && g.findFailedLamps()
		if !g.refreshInternalInputs() && !shed {
			break
		}
	}
	for i := range g.lamps {
		g.lamps[i].commit(g.now)
	}
	g.lightOutputUnderTest()
	g.dimmer.Apply(g.now, g.setDrive)
	g.wakeAt(min(g.flasher.Due(g.now), g.dimmer.Due()))
}

func (g *Gateway) decide(i int) {
	l, verdict := &g.lamps[i], g.arbitrate(i)
	if l.crossBridge(verdict.Setting) {
		verdict = g.arbitrate(i)
	}
	l.resuming = l.resuming || verdict.KeepFound && l.inherited != nil
	if was := &l.verdict; verdict.Setting != was.Setting || verdict.Reason != was.Reason || verdict.Rule != was.Rule {
		g.emit(Event{Kind: LampDecided, Lamp: i, Verdict: verdict})
		l.redecided = true
	}
	l.verdict, g.flashes[i] = verdict, verdict.Flash

	override, overridden := g.override(i)
	l.follow(g.now, verdict.Setting, overridden || g.stopping)
	g.wakeAt(l.paint(g.now, &g.cfg.Lamps[i]))
	copy(l.outputs, override.Outputs)
	l.keepInherited(verdict.KeepFound)
	g.dimmer.SetUndecided(i, verdict.KeepFound)
}

func (g *Gateway) setLevels() {
	for i := range g.lamps {
		l, cfg, lit := &g.lamps[i], &g.cfg.Lamps[i], g.litOutputs(i)
		l.level = 0
		for j, o := range cfg.Outputs {
			level := l.outputs[j] * g.chips[o.Chip].derating.Share(cfg.DerateFloor)
			switch {
			case j >= lit:
				level = 0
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

// refreshInternalInputs reports whether something that a rule reads has changed.
func (g *Gateway) refreshInternalInputs() (again bool) {
	for _, slot := range g.inputs.internal {
		value := g.internalInput(slot)
		again = again || value != g.inputs.slots[slot].Value && g.inputs.ruled[slot]
		g.inputs.slots[slot].Value = value
	}
	return again
}

func (g *Gateway) internalInput(slot int) float64 {
	switch input := g.cfg.Inputs[slot]; input.Kind {
	case config.LampFailed:
		return truth(g.lamps[input.Index].failed)
	case config.LampLevel:
		return 100 * g.lamps[input.Index].level
	case config.ChipDerated:
		return truth(g.chips[input.Index].derated)
	default:
		if g.stopping { // which hides the mode, and must not change a lamp that is to be held
			return g.inputs.slots[slot].Value
		}
		return truth(g.summary.Mode == status.LimpHome)
	}
}
