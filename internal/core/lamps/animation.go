package lamps

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
)

const (
	// animationStep is that of a fade, so that both share transfers.
	animationStep = 10 * time.Millisecond

	// longAgo is before any animation that is still playing began.
	longAgo = -formula.MaxTime
)

// animationStart returns when a rule's animation began. It runs from when the rule's condition
// came true, also behind an earlier rule, so that it does not start again after each brake light.
func (s *Set) animationStart(l *lamp, rule int) time.Duration {
	if l.foundLit && !l.cfg.Rules[rule].Animation.Repeat && l.began[rule] == lighting.Never {
		return longAgo
	}
	return min(l.began[rule], s.loop.Now)
}

func (s *Set) commitAnimations(l *lamp) {
	for i := range l.began {
		rule := &l.cfg.Rules[i]
		if rule.Animation == nil {
			continue
		}
		when := formula.Result{Value: 1}
		if rule.When != nil {
			when = s.parts.Slots.Evaluate(rule.When)
		}
		switch {
		case i == l.rule && l.animated:
		case when.True():
			l.began[i] = s.animationStart(l, i)
		case when.Validity != lighting.Lost:
			l.began[i] = lighting.Never
		}
	}
}

// animate sets the lamp's pattern from the animation of its rule.
func (s *Set) animate(l *lamp) {
	a := l.cfg.Rules[l.rule].Animation
	l.began[l.rule] = s.animationStart(l, l.rule)
	now := s.loop.Now
	step, elapsed := a.At(now - l.began[l.rule])
	share := 1.0
	if s.loop.Stopping {
		step = &a.Steps[len(a.Steps)-1]
	} else if elapsed < step.Time {
		share = float64(max(elapsed-now%animationStep, 0)) / float64(step.Time)
		s.loop.WakeAt(now - elapsed + step.Time)
		if !slices.Equal(step.From, step.To) {
			s.loop.WakeAt(now - now%animationStep + animationStep)
		}
	}
	l.pattern = l.pattern[:0]
	for led := range max(len(step.From), len(step.To)) {
		l.pattern = append(l.pattern, lighting.Blend(step.From.At(led), step.To.At(led), share))
	}
}
