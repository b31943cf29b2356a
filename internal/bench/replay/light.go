package replay

import (
	"math"

	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
)

// shows reports whether a lamp's light is as expected.
func shows(cfg *config.Config, light rig.Light, e *scenario.Expectation) bool {
	lamp, level := &cfg.Lamps[e.Lamp], light.Percent/100
	tolerance := e.Tolerance + 1e-9
	if !e.HasTolerance {
		tolerance = dimming.Precision(cfg, lamp)
	}
	if math.Abs(level-e.Level) > tolerance || !e.HasTolerance && (level > 0) != (e.Level > 0) {
		return false
	}
	if e.Color == [3]byte{} {
		return true
	}
	// A colour is a ratio of two currents, each of which may be off.
	got, want := mix(lamp, light.Color), mix(lamp, e.Color)
	for i := range got {
		if math.Abs(got[i]-want[i])*level > 2*tolerance {
			return false
		}
	}
	return true
}

// mix returns the currents of a colour, as shares of the largest.
func mix(lamp *config.Lamp, color [3]byte) (shares lighting.Color) {
	shade := lighting.Shade{Level: 1, Color: configfile.ColorOf(color)}
	for i := range shares {
		shares[i] = lamp.OutputLevel(i, shade)
	}
	largest := max(shares[0], shares[1], shares[2], math.SmallestNonzeroFloat64)
	return lighting.Color{shares[0] / largest, shares[1] / largest, shares[2] / largest}
}
