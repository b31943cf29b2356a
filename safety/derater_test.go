package safety_test

import (
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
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

// Four watts of lamps without a floor, on a chip whose lamps could make five.
var decoration = safety.Load{Unprotected: 4, Capacity: 5}

func TestPowerFallsReturnsRestsAndCreepsUp(t *testing.T) {
	const start = time.Minute
	var d safety.Derater
	now, got := start, 0.0
	for _, step := range []struct {
		name    string
		until   time.Duration
		warning bool
		watts   float64
	}{
		{"a quarter goes at once", 300 * ms, true, 3},
		{"and another after 400 ms", 400 * ms, true, 2},
		{"a tenth returns each second", 1400 * ms, false, 2.4},
		{"up to 75 %", 3000 * ms, false, 3},
		{"where it rests until 10 s after the warning", 10300 * ms, false, 3},
		{"then it creeps by 2 % of the capacity a second", 15300 * ms, false, 3.5},
		{"until nothing is shed", 31000 * ms, false, 4},
	} {
		for ; now <= start+step.until; now += 100 * ms {
			got = 4 * d.Update(now, decoration, noLimit, step.warning).Share(0)
		}
		if math.Abs(got-step.watts) > 1e-9 {
			t.Fatalf("%s: %v W, want %v", step.name, got, step.watts)
		}
	}
	if due := d.Due(); due != lighting.Never {
		t.Errorf("still due at %v", due)
	}
}

// restAfterWarning gives one short warning, and returns how long it is until the power rises.
func restAfterWarning(d *safety.Derater, now time.Duration) time.Duration {
	resting := d.Update(now, decoration, noLimit, true).Share(0)
	rest := 100 * ms
	for rest < time.Hour && d.Update(now+rest, decoration, noLimit, false).Share(0) < resting+1e-9 {
		rest += 100 * ms
	}
	return rest
}

func TestEachRelapseDoublesTheRest(t *testing.T) {
	var d safety.Derater
	now := time.Duration(0)
	for relapse, seconds := range []time.Duration{10, 20, 40, 80, 160, 320, 320} {
		rest := restAfterWarning(&d, now)
		if rest != seconds*time.Second {
			t.Fatalf("after %d relapses it rests for %v, want %v", relapse, rest, seconds*time.Second)
		}
		now += rest + 100*ms
	}
}

func TestAWarningDuringTheRestIsNoRelapse(t *testing.T) {
	var d safety.Derater
	d.Update(0, decoration, noLimit, true)
	d.Update(100*ms, decoration, noLimit, false)
	if rest := restAfterWarning(&d, 200*ms); rest != 10*time.Second {
		t.Errorf("it rests for %v", rest)
	}
}

func TestAWarningCutsWhatTheAmbientLimitHasLeft(t *testing.T) {
	var d safety.Derater
	load := safety.Load{Unprotected: 1, AboveFloors: 3, Floors: 1, Capacity: 5}
	d.Update(0, load, 2, false)
	got := d.Update(100*ms, load, 2, true)
	if watts := got.Share(0) + 4*got.Share(0.25); math.Abs(watts-1.5) > 1e-9 {
		t.Errorf("%v W, want three quarters of 2 W", watts)
	}
}

func TestUpdatesAreDueUntilALampHasBrightened(t *testing.T) {
	for name, load := range map[string]safety.Load{
		"without a floor": {Unprotected: 1, Capacity: 1},
		"with a floor":    {AboveFloors: 1, Capacity: 1},
	} {
		var d safety.Derater
		d.Update(0, load, 0.5, false)
		if d.Due() != lighting.Never {
			t.Errorf("%s: due at %v under a steady limit", name, d.Due())
		}
		now := 130 * ms
		got := d.Update(now, load, noLimit, false)
		if due := d.Due(); due != 200*ms {
			t.Errorf("%s: due at %v, want the next tenth of a second", name, due)
		}
		for d.Due() < time.Minute {
			now = d.Due()
			got = d.Update(now, load, noLimit, false)
		}
		// Half its level takes 2.5 s, which began a tick before the limit went.
		if got != (safety.Derating{}) || now != 2600*ms {
			t.Errorf("%s: the last update is at %v, with %+v", name, now, got)
		}
	}
}

func TestAChipWithoutLampsComesToRest(t *testing.T) {
	var d safety.Derater
	d.Update(0, safety.Load{}, noLimit, true)
	d.Update(10*time.Second, safety.Load{}, noLimit, false)
	if d.Due() != lighting.Never {
		t.Errorf("still due at %v", d.Due())
	}
}
