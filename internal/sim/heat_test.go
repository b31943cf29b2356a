package sim_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

// watts is 12 outputs at 30 mA, with 3 V at each pin.
const watts = 1.08

func fullyLit(t *testing.T, thetaJA float64) *bench {
	t.Helper()
	spec := specOf(bd18378)
	spec.Buses[0].Chips[0].ThetaJA, spec.Buses[0].Chips[0].HeatLag = thetaJA, 2*time.Second
	x := powerUp(t, spec).start()
	for channel := range uint16(12) {
		x.write(0x483F + channel<<8)
	}
	x.write(0x563F, 0x573F, 0x691F)
	x.pwm(0, period, period)
	return x
}

func (x *bench) jump() {
	x.t.Helper()
	at, ok := x.NextChange()
	if !ok {
		x.t.Fatal("no change is pending")
	}
	x.Advance(at)
}

func TestDieFollowsPowerAndAmbient(t *testing.T) {
	x := fullyLit(t, 50)
	x.wantIdle() // it never reaches a threshold
	x.wait(2 * time.Second)
	x.wantTemperature(25 + 50*watts*(1-1/math.E))
	x.Advance(0)
	x.wait(100 * 365 * 24 * time.Hour)
	x.wantTemperature(25 + 50*watts)

	x.SetAmbient(10)
	x.pwm(0, period, period/2)
	x.Inject(sim.Fault{Kind: sim.Short}) // 5 V at this pin
	x.wantTemperature(25 + 50*watts)
	x.wait(time.Minute)
	x.wantTemperature(10 + 50*(watts+2*fullScale)/2)
}

func TestWarningComesAtTheCrossing(t *testing.T) {
	x := fullyLit(t, 120)
	want := x.Now() + time.Duration(-2e9*math.Log(1-(130-25)/(120*watts)))
	at, _ := x.NextChange()
	if (at - want).Abs() > 2 {
		t.Errorf("the warning is due at %v, want %v", at, want)
	}
	x.Advance(at - 1)
	x.wantErrorLow(false)
	x.Advance(at)
	x.wantErrorLow(true)
	x.wantIdle()
}

func TestThermalCyclingIsTheSameInAnySteps(t *testing.T) {
	cycle := func(step time.Duration) (changes []time.Duration) {
		x := fullyLit(t, 200)
		x.Watch(func(at time.Duration, _ int) {
			changes = append(changes, at)
			x.wantTemperature(180 - 10*x.Current(0, 0)/fullScale)
		})
		for range 10 * time.Second / step {
			x.wait(step)
		}
		return changes
	}
	if once, stepwise := cycle(10*time.Second), cycle(time.Millisecond); len(once) < 10 || !slices.Equal(once, stepwise) {
		t.Errorf("in one step %v, in many %v", once, stepwise)
	}
}

func TestOutsideHeatCanBeCountered(t *testing.T) {
	climb := sim.Fault{Kind: sim.Overheat, Value: 160, Rate: 10}
	x := fullyLit(t, 50)
	x.wait(time.Hour)
	x.Inject(climb)
	x.wait(time.Second)
	x.wantTemperature(25 + 50*watts + 10)
	x.jump()
	x.wantTemperature(130)
	x.wantErrorLow(true)
	x.wait(time.Minute)
	x.wantTemperature(160)

	x.pwm(0, period, period/2)
	x.wait(time.Minute)
	x.wantTemperature(160 - 50*watts/2)
	x.Remove(climb)
	x.wantTemperature(160 - 50*watts/2)
	x.wait(time.Minute)
	x.wantTemperature(25 + 50*watts/2)
}

func TestDipDuringAClimbIsNotMissed(t *testing.T) {
	x := fullyLit(t, 100) // 133 °C
	x.wait(time.Hour)
	x.Inject(sim.Fault{Kind: sim.Overheat, Value: 260, Rate: 10})
	x.pwm(0, period, 0)
	x.jump()
	x.wantTemperature(120)
	x.write(0x6B02)
	x.wantErrorLow(false)
	x.jump()
	x.wantTemperature(130)
	x.wantErrorLow(true)
}
