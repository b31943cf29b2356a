package rig_test

import (
	"math"
	"testing"
	"testing/fstest"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

var dimmerFiles = fstest.MapFS{
	"dimmer.dbc": {Data: []byte("BO_ 256 Dash: 2 BCM\n SG_ Dimmer : 0|16@1+ (0.1,0) [0|100] \"%\" LGW\n")},
	"board.yaml": {Data: []byte(`version: 1
can: {dbc: dimmer.dbc, messages: {Dash: {timeout: none}}}
pwm: {own: {chip: 0, channel: 0}, shared: {chip: 0, channel: 1}}
buses:
  - spi: /dev/spidev0.0
    chips:
      - {name: a, type: bd18378, rext: 20k, pwm: [shared, own]}
      - {name: b, type: bd18377, rext: 20k, pwm: [shared]}
      - {name: c, type: bd18378, rext: 12k}
  - {spi: /dev/spidev1.0, chips: [{name: d, type: bd2808, address: 1, riset: 64k}]}
  - {i2c: /dev/i2c-1, chips: [{name: e, type: bd7844, address: 0x50}]}
lamps:
  own: {outputs: [a.0], pwm: own, rules: &dimmer [{level: Dimmer}]}
  shared: {outputs: [a.1], rules: *dimmer}
  bd18377: {outputs: [b.0], rules: *dimmer}
  tied: {outputs: [c.0], rules: *dimmer}
  bd2808: {outputs: [d.g0], current: 20mA, rules: *dimmer}
  bd7844: {outputs: [e.0], current: 20mA, trim: 50%, rules: *dimmer}
`)},
}

// steps lists the mean currents in mA that a datasheet's formula gives for each register value.
func steps(count int, formula func(n float64) float64) (milliamps []float64) {
	for n := range count {
		if value := formula(float64(n)); value > 0 {
			milliamps = append(milliamps, value)
		}
	}
	return milliamps
}

func TestEveryLevelGetsTheNearestCurrentThatTheDatasheetsOffer(t *testing.T) {
	calibrated := func(kiloOhms, duty float64) []float64 {
		return steps(64, func(cal float64) float64 { return 500 * 1.2 / kiloOhms * (cal + 1) / 64 * duty })
	}
	lamps := []struct {
		full    float64
		offered []float64
	}{
		{30, steps(993, func(n float64) float64 { return 30 * max(n, 2) / 1000 })}, // 0.2 % to 99.2 %
		{30, calibrated(20, 0.992)},
		{30, calibrated(20, 0.992)},
		{50, calibrated(12, 1)},
		{20, steps(255, func(n float64) float64 { // 2560 / 64 mA, at DAC 31
			return 40 * 32 / 64 * max(n, 128+2*(n-127), 256+4*(n-190)) / 512
		})},
		{10, append(steps(255, func(n float64) float64 { return 20 * n / 256 }), 20)},
	}
	cfg, problems := configfile.LoadFS(dimmerFiles, "board.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	r, err := rig.New(cfg, rig.SpecOf(cfg), rig.Outputs{})
	if err != nil {
		t.Fatal(err)
	}
	r.RunUntil(100 * ms)
	for tenths := 1000; tenths >= 0; tenths-- {
		r.Receive(&can.Frame{ID: 256, Len: 2, Data: [can.MaxFDLen]byte{byte(tenths), byte(tenths >> 8)}})
		r.RunUntil(r.Now() + 10*ms)
		for i, lamp := range lamps {
			o, wanted, best := cfg.Lamps[i].Outputs[0], lamp.full*float64(tenths)/1000, math.Inf(1)
			for _, offered := range lamp.offered {
				best = min(best, math.Abs(offered-wanted))
			}
			got := 1e3 * r.Board.Current(o.Chip, o.Channel)
			if (got == 0) != (tenths == 0) || tenths > 0 && math.Abs(got-wanted) > best+1e-6 {
				t.Fatalf("%s at %v%%: %v mA, but one within %v of %v is on offer", cfg.Lamps[i].Name, float64(tenths)/10, got, best, wanted)
			}
		}
	}
	if violations := r.Board.Violations(); len(violations) > 0 {
		t.Error(violations)
	}
}
