package gateway

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/lighting"
)

// A lamp that an earlier gateway left lit stays so while its messages are
// awaited. Their timeouts end that wait; for those without one, this does.
const shortestTakeover = 2 * time.Second

func (g *Gateway) takeoverTime() time.Duration {
	longest := shortestTakeover
	for _, m := range g.cfg.Messages {
		longest = max(longest, m.Timeout)
	}
	return longest
}

// inherit notes the level at which one of a lamp's outputs was found.
func (g *Gateway) inherit(i, output int, level float64) {
	l := &g.lamps[i]
	if l.inherited == nil {
		l.inherited = make([]float64, len(l.outputs))
	}
	l.inherited[output], l.resuming = level, true
}

// awaiting reports whether the rules cannot yet say that a lamp should be darker than it was found.
func (g *Gateway) awaiting(i int, decision *lighting.Decision) bool {
	if ends := g.lamps[i].takeoverEnds; g.now < ends && (decision.Pending || g.mayChange(g.cfg.Lamps[i].Rules, decision.Rule)) {
		g.wakeAt(ends)
		return true
	}
	return decision.NothingToHold && !onlyFlashes(&g.cfg.Lamps[i]) // one phase of a flash is nothing to keep
}

// mayChange reports whether the rules have been judged without a value that is yet to come, as ?? allows.
func (g *Gateway) mayChange(rules []config.Rule, matching int) bool {
	for i := range rules {
		if g.inputs.awaits(rules[i].When) {
			return true
		}
		if i == matching {
			return g.inputs.awaits(rules[i].Level) || slices.ContainsFunc(rules[i].Color[:], g.inputs.awaits)
		}
	}
	return false
}

// foundLevel returns the least that a rule may have asked for, since a chip holds a level only to within a step.
func (g *Gateway) foundLevel(i int) float64 {
	l, cfg := &g.lamps[i], &g.cfg.Lamps[i]
	if l.inherited == nil {
		return 0
	}
	share := slices.Max(l.inherited)
	share = max(share-dimming.Precision(g.cfg, cfg), share/2)
	if cfg.Perceptual {
		return lighting.Lightness(share)
	}
	return share
}

// meet takes what a chip was found showing. That is news only the first time: a reload may bring another driver.
func (g *Gateway) meet(chip int, report *lighting.Report) {
	lit := g.inherit
	if g.chips[chip].met {
		lit = func(int, int, float64) {}
	}
	g.chips[chip].met = true
	g.dimmer.Meet(chip, report, lit)
}

// keepInherited raises a lamp's outputs to what they were found at, until it is decided.
func (l *lamp) keepInherited(undecided bool) {
	if !undecided || l.inherited == nil {
		l.inherited, l.resuming, l.bridge = nil, false, noBridge
	}
	for i, level := range l.inherited {
		l.outputs[i] = max(l.outputs[i], level)
	}
}
