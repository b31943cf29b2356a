package gateway

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
)

// carryLamps knows a lamp by its outputs, so that it may be renamed, split or merged.
func (g *Gateway) carryLamps(old *Gateway) {
	phases := map[time.Duration]time.Duration{} // of each flash period
	for i := range g.lamps {
		l, earlier := &g.lamps[i], old.lampsOn(g.cfg.Lamps[i].Outputs)
		g.inheritOutputs(i, old)
		l.bridge = bridging
		if len(earlier) == 1 {
			g.carryLamp(i, old, earlier[0])
		}
		for _, j := range earlier {
			if l.takeoverEnds = max(l.takeoverEnds, old.lamps[j].takeoverEnds); old.lamps[j].inherited != nil {
				l.bridge = noBridge // it is still being taken over
			}
			if flash := old.flashes[j]; flash.Period > 0 {
				g.flashes[i], phases[flash.Period] = flash, old.flasher.Phase(g.now, j)
			}
		}
		if slices.ContainsFunc(l.slots, func(slot int) bool { return g.inputs.newcomer[slot] }) {
			l.takeoverEnds = g.now + g.takeoverTime()
		}
	}
	g.resumeBeats(phases)
	g.carryHeldRules(old)
}

func (g *Gateway) carryLamp(i int, old *Gateway, j int) {
	l, was := &g.lamps[i], &old.lamps[j]
	l.verdict, l.level, l.wasLit = was.verdict, was.level, was.wasLit
	l.shown, l.sweep, l.on, l.resuming = was.shown, was.sweep, was.on, was.resuming
	l.bridge = bridgeBegins
	if l.fader.Time == was.fader.Time {
		l.fader = was.fader
	} else {
		l.fader.Jump(was.fader.Shade(g.now))
	}
}

// carryHeldRules gives limp_home: hold something to go by: what unchanged rules last said,
// or else what the new ones make of the last good values. These may read other lamps.
func (g *Gateway) carryHeldRules(old *Gateway) {
	g.findFailedLamps()
	g.refreshInternalInputs()
	validIfSeen := func(slot int) lighting.Validity {
		if g.inputs.slots[slot].Seen {
			return lighting.Valid
		}
		return lighting.Pending
	}
	for i := range g.lamps {
		l, cfg := &g.lamps[i], &g.cfg.Lamps[i]
		if earlier := old.lampsOn(cfg.Outputs); len(earlier) == 1 && heldAlike(cfg, &old.cfg.Lamps[earlier[0]]) {
			rules := l.rules.Rules
			l.rules = old.lamps[earlier[0]].rules
			l.rules.Rules = rules
		} else {
			g.inputs.suppose(l, validIfSeen)
		}
	}
}

func heldAlike(a, b *config.Lamp) bool {
	return a.LimpHome.Hold && b.LimpHome.Hold && slices.EqualFunc(a.Rules, b.Rules, writtenAlike)
}

func writtenAlike(a, b config.Rule) bool {
	alike := func(f, g *formula.Formula) bool {
		return f == nil && g == nil || f != nil && g != nil && f.String() == g.String()
	}
	return alike(a.When, b.When) && alike(a.Level, b.Level) && slices.EqualFunc(a.Color[:], b.Color[:], alike) && a.Flash == b.Flash && a.Sweep == b.Sweep
}

func (g *Gateway) lampsOn(outputs []config.Output) (lamps []int) {
	for _, o := range outputs {
		if lamp := g.chips[o.Chip].lampOn[o.Channel]; lamp != fault.None && !slices.Contains(lamps, lamp) {
			lamps = append(lamps, lamp)
		}
	}
	return lamps
}

// inheritOutputs keeps what is lit of a lamp so, should its new rules have to wait for a message.
func (g *Gateway) inheritOutputs(i int, old *Gateway) {
	for output, o := range g.cfg.Lamps[i].Outputs {
		j := old.chips[o.Chip].lampOn[o.Channel]
		if _, overridden := old.override(j); j == fault.None || overridden {
			continue
		}
		outputs := old.cfg.Lamps[j].Outputs
		k := slices.IndexFunc(outputs, func(p config.Output) bool { return p.Chip == o.Chip && p.Channel == o.Channel })
		if level := old.lamps[j].outputs[k]; level > 0 && k < old.litOutputs(j) {
			g.inherit(i, output, min(level*outputs[k].Amps/o.Amps, 1))
		}
	}
}

// bridge is how far a lamp is in the wait for a message that only its new rules need.
type bridge uint8

const (
	noBridge     bridge = iota
	bridgeBegins        // its decision is still that of the old rules
	bridging
)

// crossBridge lets go of the light from before a reload if the new rules agree
// with the old, or when one that has kept the lamp lit ends. It reports whether it has.
func (l *lamp) crossBridge(setting lighting.Setting) bool {
	switch {
	case l.bridge == noBridge:
	case l.bridge == bridgeBegins && setting == l.verdict.Setting,
		l.bridge == bridging && l.verdict.Rule >= 0 && setting.Level == 0:
		l.inherited, l.bridge = nil, noBridge
		return true
	default:
		l.bridge = bridging
	}
	return false
}

// resumeBeats starts each beat again at the moment when its present period began.
func (g *Gateway) resumeBeats(phases map[time.Duration]time.Duration) {
	begun := make([]lighting.Flash, len(g.flashes))
	earliestFirst := func(a, b time.Duration) int { return cmp.Compare(phases[b], phases[a]) }
	for _, period := range slices.SortedFunc(maps.Keys(phases), earliestFirst) {
		for i, flash := range g.flashes {
			if flash.Period == period {
				begun[i] = flash
			}
		}
		g.flasher.Update(g.now-phases[period], begun)
	}
}
