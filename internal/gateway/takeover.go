package gateway

import (
	"time"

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

// undecided reports whether the rules cannot yet say that a lamp should be darker than it was found.
func (g *Gateway) undecided(decision *lighting.Decision) bool {
	if decision.Pending && g.now < g.takeoverEnds {
		g.wakeAt(g.takeoverEnds)
		return true
	}
	return decision.NothingToHold
}

// keepInherited raises a lamp's outputs to what they were found at, until it is decided.
func (l *lamp) keepInherited(undecided bool) {
	if !undecided {
		l.inherited, l.resuming = nil, false
	}
	for i, level := range l.inherited {
		l.outputs[i] = max(l.outputs[i], level)
	}
}
