package lighting

import (
	"math"
	"time"
)

// Color is how much of a lamp's level its red, green and blue outputs get, each from 0 to 1.
type Color [3]float64

// White returns the colour that leaves a level as it is.
func White() Color { return Color{1, 1, 1} }

// Shade is a brightness and a colour.
type Shade struct {
	Level float64 // from 0, dark, to 1
	Color Color
}

// Flash is a rhythm. The zero value is steady.
type Flash struct {
	Period time.Duration
	Lit    time.Duration // at the start of each period
}

// Duty returns the share of time that is lit.
func (f Flash) Duty() float64 {
	if f.Period == 0 {
		return 1
	}
	return float64(f.Lit) / float64(f.Period)
}

// Setting is what a lamp is asked to do.
type Setting struct {
	Shade
	Flash Flash
	Sweep time.Duration // from lighting the first of its outputs to lighting the last
}

// Perceptual returns the share of full current that looks like the given share
// of full brightness. It is the inverse of CIE 1976 lightness.
func Perceptual(brightness float64) float64 {
	if brightness <= 0.08 {
		return brightness / 9.033
	}
	root := (brightness + 0.16) / 1.16
	return min(root*root*root, 1)
}

// Lightness is the inverse of Perceptual.
func Lightness(share float64) float64 {
	if share <= Perceptual(0.08) {
		return share * 9.033
	}
	return float64(1.16*math.Cbrt(share)) - 0.16
}

// Swept returns how many of a lamp's segments a sweep has lit, a time after it
// began, and how long it is until the next one; that is Never after the last.
func Swept(sweep, elapsed time.Duration, segments int) (lit int, next time.Duration) {
	if elapsed >= sweep || segments < 2 {
		return segments, Never
	}
	gaps := time.Duration(segments - 1)
	passed := elapsed * gaps / sweep
	return int(passed) + 1, ((passed+1)*sweep+gaps-1)/gaps - elapsed
}
