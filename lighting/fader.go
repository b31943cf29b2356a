package lighting

import "time"

// fadeStep is short enough to look smooth. All faders step on its multiples, and so share transfers.
const fadeStep = 10 * time.Millisecond

// Fader moves a lamp from each shade to the next in a fixed time.
type Fader struct {
	Time time.Duration // 0: at once

	from, to Shade
	began    time.Duration
}

// Jump shows a shade at once.
func (f *Fader) Jump(to Shade) { f.from, f.to = to, to }

// FadeTo starts from wherever the lamp is, unless it is already on its way there.
func (f *Fader) FadeTo(now time.Duration, to Shade) {
	if to == f.to {
		return
	}
	f.from, f.to, f.began = f.Shade(now), to, now
}

// Shade returns what the lamp shows.
func (f *Fader) Shade(now time.Duration) Shade {
	if f.Due(now) == Never {
		return f.to
	}
	return Blend(f.from, f.to, float64(max(now-now%fadeStep-f.began, 0))/float64(f.Time))
}

// Blend returns the shade at a share of the way from one to another. Each colour moves straight from its one brightness to the other.
func Blend(from, to Shade, share float64) Shade {
	// The conversion keeps the product from being fused, which some processors would round differently.
	between := func(a, b float64) float64 { return a + float64((b-a)*share) }
	shade := Shade{Level: between(from.Level, to.Level)}
	for i := 0; shade.Level > 0 && i < len(shade.Color); i++ {
		shade.Color[i] = between(float64(from.Level*from.Color[i]), float64(to.Level*to.Color[i])) / shade.Level
	}
	return shade
}

// Due returns when Shade next changes.
func (f *Fader) Due(now time.Duration) time.Duration {
	if f.from == f.to || now >= f.began+f.Time {
		return Never
	}
	return min(now-now%fadeStep+fadeStep, f.began+f.Time)
}
