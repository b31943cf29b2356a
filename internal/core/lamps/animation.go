package lamps

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// animation turns a lamp's settings into the light of each of its outputs.
type animation struct {
	fader lighting.Fader
	shown lighting.Setting
	sweep sweep // of a steady lamp
	on    bool  // after the last update it was lit, flashing or fading out

	// A lamp that an earlier gateway may have left lit must not start again from dark.
	resuming bool

	outputs []float64 // each one's level while it is lit, before derating
}

type sweep struct{ began, length time.Duration }

// follow takes the present setting. Flashing is never blurred by a fade.
func (a *animation) follow(now time.Duration, setting lighting.Setting, atOnce bool) {
	switch {
	case a.resuming || setting.Flash.Period > 0 || setting.Level > 0 && setting.Sweep == 0:
		a.sweep = sweep{}
	case !a.on:
		a.sweep = sweep{now, setting.Sweep}
	}
	if atOnce || a.resuming || setting.Flash.Period > 0 || a.shown.Flash.Period > 0 {
		a.fader.Jump(setting.Shade)
	} else {
		a.fader.FadeTo(now, setting.Shade)
	}
	a.shown = setting
}

// commit ends an update, so that what a pass within it decided starts no sweep.
func (a *animation) commit(now time.Duration) {
	a.on = a.shown.Level > 0 || a.fader.Shade(now).Level > 0
}

// paint returns when it should next be called.
func (a *animation) paint(now time.Duration, cfg *config.Lamp) time.Duration {
	shade := a.fader.Shade(now)
	for i := range a.outputs {
		a.outputs[i] = cfg.OutputLevel(i, shade)
	}
	return a.fader.Due(now)
}

// litOutputs returns how many of a lamp's outputs its flash and its sweep have lit.
func (s *Set) litOutputs(i int) int {
	a, cfg := &s.lamps[i].animation, s.lamps[i].cfg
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
