package lamps

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// light turns a lamp's settings into the level of each of its outputs.
type light struct {
	fading
	settled fading // as of the last update. Each pass starts from it, so that a decision that lasts no time is not seen
	sweep   sweep  // of a steady lamp
	on      bool   // after the last update it was lit, flashing or fading out

	// A lamp that an earlier gateway may have left lit must not start again from dark.
	resuming bool
	foundLit bool // by a starting gateway, and not just kept lit through a reload

	outputs []float64 // each one's level while it is lit, before derating
	lows    []float64 // and while its flash or sweep has not lit it
}

type fading struct {
	fader   lighting.Fader
	shown   lighting.Setting
	fadeOut time.Duration // when the rule that is shown ends

	animated bool           // the rule that is shown has an animation
	pattern  config.Pattern // its present one, which stays while the lamp fades out; or empty
}

// copyFrom copies another, and shares no memory with it.
func (f *fading) copyFrom(to *fading) {
	own := f.pattern
	*f = *to
	f.pattern = own[:0]
	f.pattern = append(f.pattern, to.pattern...)
}

type sweep struct{ began, length time.Duration }

// follow takes the present setting, and its rule or nil. Flashing and animations are never blurred by a fade.
func (a *light) follow(now time.Duration, setting lighting.Setting, cfg *config.Lamp, rule *config.Rule, atOnce bool) {
	switch {
	case a.resuming || setting.Flash.Period > 0 || setting.Level > 0 && setting.Sweep == 0:
		a.sweep = sweep{}
	case !a.on:
		a.sweep = sweep{now, setting.Sweep}
	}
	animated := rule != nil && rule.Animation != nil && setting.Level > 0
	replaced := setting.Level > 0 || rule != nil && rule.Animation == nil
	if !animated && (replaced || atOnce) && len(a.pattern) > 0 {
		a.pattern, atOnce = a.pattern[:0], true
	}
	atOnce = atOnce || animated && !a.animated || a.resuming || setting.Flash.Period > 0 || a.shown.Flash.Period > 0

	if length := a.fadeTime(setting, cfg, rule); length != a.fader.Time {
		a.fader.Jump(a.fader.Shade(now))
		a.fader.Time = length
	}
	if atOnce {
		a.fader.Jump(setting.Shade)
	} else {
		a.fader.FadeTo(now, setting.Shade)
	}
	a.shown, a.animated = setting, animated
}

func (a *light) fadeTime(to lighting.Setting, cfg *config.Lamp, rule *config.Rule) time.Duration {
	switch {
	case rule != nil && rule.Fade != nil:
		a.fadeOut = rule.Fade.Out
		return rule.Fade.In
	case rule != nil || to.Level > 0:
		a.fadeOut = cfg.Fade.Out
	}
	if to.Level > 0 {
		return cfg.Fade.In
	}
	return a.fadeOut
}

// commit ends an update, so that what a pass within it decided starts no sweep.
func (a *light) commit(now time.Duration) {
	a.on = a.shown.Level > 0 || a.fader.Shade(now).Level > 0
	if !a.on {
		a.pattern = a.pattern[:0]
	}
}

// paint returns when it should next be called.
func (a *light) paint(now time.Duration, cfg *config.Lamp, low float64) time.Duration {
	shade := a.fader.Shade(now)
	for i := range a.outputs {
		own := shade
		if len(a.pattern) > 0 {
			own = scaled(shade, a.pattern.At(i/cfg.SegmentSize()))
		}
		a.outputs[i], a.lows[i] = cfg.OutputLevel(i, own), 0
		if low > 0 {
			a.lows[i] = cfg.OutputLevel(i, lighting.Shade{Level: low, Color: shade.Color})
		}
	}
	return a.fader.Due(now)
}

func scaled(shade, by lighting.Shade) lighting.Shade {
	shade.Level *= by.Level
	for i := range shade.Color {
		shade.Color[i] *= by.Color[i]
	}
	return shade
}

// output returns one's level before derating, when the first so many are lit.
func (a *light) output(i, lit int) float64 {
	if i < lit {
		return a.outputs[i]
	}
	return a.lows[i]
}

// litOutputs returns how many of a lamp's outputs its flash and its sweep have lit.
func (s *Set) litOutputs(i int) int {
	a, cfg := &s.lamps[i].light, s.lamps[i].cfg
	if !s.flasher.Lit(s.loop.Now, i) {
		return 0
	}
	length, elapsed := a.sweep.length, s.loop.Now-a.sweep.began
	if s.flashes[i].Period > 0 {
		length, elapsed = a.shown.Sweep, s.flasher.Phase(s.loop.Now, i)
	}
	segments, next := lighting.Swept(length, elapsed, len(cfg.Outputs)/cfg.SegmentSize())
	if next != lighting.Never {
		s.loop.WakeAt(s.loop.Now + next)
	}
	return segments * cfg.SegmentSize()
}
