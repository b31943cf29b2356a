package safety_test

import (
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/safety"
)

// One watt of decoration, and one of a stop lamp with a floor of 60 %.
var load = safety.Load{Unprotected: 1, AboveFloors: 0.4, Floors: 0.6, Capacity: 2}

const floor = 0.6

var noLimit = math.Inf(1)

func watts(d safety.Derating) float64 { return d.Share(0) + d.Share(floor) }

func TestLampsWithoutAFloorAreShedFirst(t *testing.T) {
	for _, c := range []struct{ limit, decoration, stop float64 }{
		{noLimit, 1, 1}, {2, 1, 1}, {1.5, 0.5, 1}, {1, 0, 1}, {0.8, 0, 0.8}, {0.1, 0, floor}, {-3, 0, floor},
	} {
		var d safety.Derater
		got := d.Update(0, load, c.limit, false)
		if math.Abs(got.Share(0)-c.decoration) > 1e-9 || math.Abs(got.Share(floor)-c.stop) > 1e-9 {
			t.Errorf("within %v W: shares %v and %v, want %v and %v", c.limit, got.Share(0), got.Share(floor), c.decoration, c.stop)
		}
	}
}

func TestAStandingWarningReachesTheFloorsInSteps(t *testing.T) {
	var d safety.Derater
	for i, want := range []float64{1.5, 1, 0.6, 0.6} {
		if got := watts(d.Update(time.Duration(i)*400*ms, load, noLimit, true)); math.Abs(got-want) > 1e-9 {
			t.Errorf("step %d: %v W, want %v", i, got, want)
		}
	}
}

func TestLampsComeBackSmoothly(t *testing.T) {
	var d safety.Derater
	last := d.Update(0, load, 0, true)
	now := d.Due()
	for ; now < time.Hour; now = d.Due() {
		got := d.Update(now, load, noLimit, false)
		if step := got.Share(0) - last.Share(0); step < 0 || step > 0.0201 {
			t.Fatalf("at %v the lamp jumps by %v", now, step)
		}
		last = got
	}
	if last != (safety.Derating{}) {
		t.Errorf("came to rest at %+v", last)
	}
}

func TestAWarningThatHasPassedDoesNotDarkenANewLamp(t *testing.T) {
	var d safety.Derater
	dark := safety.Load{Capacity: 2}
	d.Update(0, dark, noLimit, true)
	d.Update(500*ms, dark, noLimit, false)
	if got := d.Update(time.Second, load, noLimit, false); got != (safety.Derating{}) {
		t.Errorf("got %+v", got)
	}
}

// A die that would sit at 145 °C, with a warning at 125 °C and 10 K of hysteresis.
func TestABoardThatIsTooHotDoesNotHunt(t *testing.T) {
	var d safety.Derater
	celsius, warning, warnings := 85.0, false, 0
	for now := time.Duration(0); now < time.Hour; now += 20 * ms {
		celsius += (85 + 30*watts(d.Update(now, load, noLimit, warning)) - celsius) * 0.02 / 5
		if !warning && celsius > 125 && now > 20*time.Minute {
			warnings++
		}
		warning = celsius > 125 || warning && celsius > 115
		if celsius > 130 {
			t.Fatalf("%.0f °C at %v", celsius, now)
		}
	}
	if warnings > 8 {
		t.Errorf("%d warnings in the last 40 minutes", warnings)
	}
}
