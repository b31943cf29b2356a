package lamps

import (
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
)

// Observer reports what moves a lamp between two decisions: fades and flashes. It changes no lamp.
type Observer struct {
	set   *Set
	lamps []observed
}

type observed struct {
	motion
	fading     bool
	beginsAt   time.Duration // after a jump, a fade counts from its next step
	completing bool
	flashesLow bool
	lit        bool
}

// motion is the path of a lamp's light. It stays the same for one fade, or one step of an animation.
type motion struct {
	fader     lighting.Fader
	step      *config.Step // nil without an animation; the last one after its end
	stepBegan time.Duration
}

// NewObserver returns one for lamps that are dark.
func NewObserver(set *Set) *Observer {
	o := &Observer{set: set}
	o.Reload()
	return o
}

// Reload must come after the lamps have been reloaded. The next Update reports again what is going on.
func (o *Observer) Reload() { o.lamps = make([]observed, len(o.set.lamps)) }

// Update must come after the lamps have been updated.
func (o *Observer) Update() {
	for i := range o.lamps {
		o.followFade(i)
		o.followFlash(i)
	}
}

func (o *Observer) followFlash(i int) {
	l, was, loop := &o.set.lamps[i], &o.lamps[i], o.set.loop
	flashes := l.rule != noRule && l.verdict.Flash.Period > 0
	if completing := flashes && l.sequenced && l.flashing.matched != l.rule; completing != was.completing {
		was.completing = completing
		loop.Emit(event.Event{Kind: event.CompletingChanged, Lamp: i, Active: completing})
	}
	low := flashes && l.cfg.Rules[l.rule].FlashLow != nil
	lit := low && o.set.flasher.Lit(loop.Now, i)
	if low && was.flashesLow && lit != was.lit {
		loop.Emit(event.Event{Kind: event.PhaseChanged, Lamp: i, Active: lit})
	}
	was.flashesLow, was.lit = low, lit
}

func (o *Observer) followFade(i int) {
	l, was, loop := &o.set.lamps[i], &o.lamps[i], o.set.loop
	now := loop.Now
	if l.fader.Time == 0 && !l.animated && was.step == nil && was.fader.Time == 0 {
		was.fader = l.fader
		return
	}
	m := motionOf(l, now)
	changed, fades := m != was.motion, m.fades(now)
	fadesPatternOut := !l.animated && len(l.pattern) > 0
	jump := changed && !fadesPatternOut && !m.continues(&was.motion, now, len(l.outputs)/l.cfg.SegmentSize())
	if was.fading && (changed || !fades) {
		kind := event.FadeEnded
		if was.fades(now) {
			kind = event.FadeInterrupted
		}
		was.fading = false
		loop.Emit(event.Event{Kind: kind, Lamp: i, Jump: jump})
	}
	if jump {
		was.beginsAt = now - now%animationStep + animationStep
	}
	if fades && !was.fading && now >= was.beginsAt {
		was.fading = true
		loop.Emit(event.Event{Kind: event.FadeBegan, Lamp: i})
	}
	was.motion = m
}

func motionOf(l *lamp, now time.Duration) motion {
	m := motion{fader: l.fader}
	if l.animated {
		step, elapsed := l.cfg.Rules[l.rule].Animation.At(now - l.began[l.rule])
		m.step, m.stepBegan = step, now-elapsed
	}
	return m
}

func (m *motion) fades(now time.Duration) bool {
	return m.fader.Due(now) != lighting.Never || m.step != nil && now < m.stepBegan+m.step.Time && !slices.Equal(m.step.From, m.step.To)
}

// continues reports whether every LED goes on from the light that another motion gives it now.
func (m *motion) continues(other *motion, now time.Duration, leds int) bool {
	const rounding = 1e-6
	for led := range leds {
		a, b := m.shade(now, led), other.shade(now, led)
		for i := range a.Color {
			if math.Abs(a.Level*a.Color[i]-b.Level*b.Color[i]) > rounding {
				return false
			}
		}
	}
	return true
}

func (m *motion) shade(now time.Duration, led int) lighting.Shade {
	if m.step == nil {
		return m.fader.Shade(now)
	}
	share := min(float64(now-m.stepBegan)/float64(m.step.Time), 1)
	return scaled(m.fader.Shade(now), lighting.Blend(m.step.From.At(led), m.step.To.At(led), share))
}
