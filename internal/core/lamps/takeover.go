package lamps

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/lighting"
)

// A lamp that an earlier gateway left lit stays so while its messages are
// awaited. Their timeouts end that wait; for those without one, this does.
const shortestTakeover = 2 * time.Second

func (s *Set) takeoverTime() time.Duration {
	longest := shortestTakeover
	for _, m := range s.cfg.Messages {
		longest = max(longest, m.Timeout)
	}
	return longest
}

// Inherit notes the level at which one of a lamp's outputs was found.
func (s *Set) Inherit(i, output int, level float64) {
	l := &s.lamps[i]
	if l.inherited == nil {
		l.inherited = make([]float64, len(l.outputs))
		for rule := range l.began { // a frame may have started an animation before the chip was read
			if a := l.cfg.Rules[rule].Animation; a != nil && !a.Repeat {
				l.began[rule] = lighting.Never
			}
		}
	}
	l.inherited[output], l.resuming, l.foundLit = level, true, true
}

// awaiting reports whether the rules cannot yet say that a lamp should be darker than it was found.
func (s *Set) awaiting(l *lamp, decision *lighting.Decision) bool {
	if s.loop.Now < l.takeoverEnds && (decision.Pending || l.rules.MayChange(decision)) {
		s.loop.WakeAt(l.takeoverEnds)
		return true
	}
	return decision.NothingToHold && !onlyFlashes(l.cfg) // one phase of a flash is nothing to keep
}

// foundLevel returns the least that a rule may have asked for, since a chip holds a level only to within a step.
func (s *Set) foundLevel(l *lamp) float64 {
	if l.inherited == nil {
		return 0
	}
	share := slices.Max(l.inherited)
	share = max(share-dimming.Precision(s.cfg, l.cfg), share/2)
	if l.cfg.Perceptual {
		return lighting.Lightness(share)
	}
	return share
}

// keepInherited raises a lamp's outputs to what they were found at, until it is decided.
func (l *lamp) keepInherited(undecided bool) {
	if l.inherited == nil {
		l.endTakeover()
	}
	if undecided {
		for i, level := range l.inherited {
			l.outputs[i] = max(l.outputs[i], level)
		}
	}
}

func (l *lamp) endTakeover() {
	l.inherited, l.resuming, l.foundLit, l.transition = nil, false, false, noTransition
}
