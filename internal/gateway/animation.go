package gateway

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// animation turns a lamp's settings into the light of each of its outputs.
type animation struct {
	fader lighting.Fader
	litAt time.Duration // when a steady lamp's sweep began
	shown lighting.Setting

	// A lamp that an earlier gateway may have left lit must not start again from dark.
	resuming bool

	outputs []float64 // each one's level while it is lit, before derating
}

// follow takes the present setting. Flashing is never blurred by a fade.
func (a *animation) follow(now time.Duration, setting lighting.Setting, atOnce bool) {
	if a.shown.Level == 0 || a.shown.Sweep == 0 {
		a.litAt = now
	}
	if a.resuming {
		a.litAt = -setting.Sweep
	}
	if atOnce || a.resuming || setting.Flash.Period > 0 || a.shown.Flash.Period > 0 {
		a.fader.Jump(setting.Shade)
	} else {
		a.fader.FadeTo(now, setting.Shade)
	}
	a.shown = setting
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
func (g *Gateway) litOutputs(i int) int {
	a, cfg := &g.lamps[i].animation, &g.cfg.Lamps[i]
	if !g.flasher.Lit(g.now, i) {
		return 0
	}
	elapsed := g.now - a.litAt
	if g.flashes[i].Period > 0 {
		elapsed = g.flasher.Phase(g.now, i)
	}
	segments, next := lighting.Swept(a.shown.Sweep, elapsed, len(cfg.Outputs)/cfg.SegmentSize())
	if next != lighting.Never && a.shown.Level > 0 {
		g.wakeAt(g.now + next)
	}
	return segments * cfg.SegmentSize()
}
