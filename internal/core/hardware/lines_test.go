package hardware_test

import (
	"errors"
	"fmt"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/sim"
)

func TestALineThatStartsLateNeverFlares(t *testing.T) {
	for _, l := range layouts {
		for _, idle := range []gpio.Level{gpio.Low, gpio.High} {
			for how, broken := range map[string]controller{"missing": {err: errMissing}, "refusing": {err: errors.New("refused")}, "hung": {hangs: true}} {
				t.Run(fmt.Sprint(l.name, ", ", idle, ", ", how), func(t *testing.T) {
					b := newBench(t, l, idle)
					b.late.err, b.late.hangs = broken.err, broken.hangs
					b.start()
					shown := map[bool]float64{true: 1}[idle == gpio.Low || l.moves]
					for _, pressed := range []byte{0, 1, 0} {
						before, level := b.percent(tail), 30+70*float64(pressed)
						b.brake(pressed)
						b.run(300 * ms)
						b.want(tail, level*shown, max(before, level), shown == 0)
					}
					b.wantFaults("pwm_error true")

					b.late.err, b.late.hangs = nil, false
					b.run(500 * ms)
					if past := b.want(tail, 30, 30, false); shown > 0 && (past.failed || past.low == 0) {
						t.Errorf("as its line started, the lamp did %+v", past)
					}
					if past := b.want(side, 30, 30, false); past.failed {
						t.Error("the lamp on the other line has failed")
					}
					b.wantFaults("pwm_error true", "pwm_error false")
				})
			}
		}
	}
}

// With a wrong chip number, the gateway starts a channel that leads nowhere.
func TestAnInputThatIsStuckOnGivesItsLevelByCurrent(t *testing.T) {
	for _, l := range []layout{onBD18378, twoInputs} {
		b, stuck := newBench(t, l, gpio.High), sim.Fault{Kind: sim.PWMStuckOn}
		b.board.Inject(stuck)
		b.start()
		b.brake(0)
		b.run(100 * ms)
		b.want(tail, 30, 100, !l.moves) // until the chip has told
		b.board.Remove(stuck)
		b.run(300 * ms)
		b.want(tail, 30, 30, false)
		b.want(side, 30, 30, false)
	}
}

func TestALampLeavesACutLineWithoutAFlare(t *testing.T) {
	b := newBench(t, twoInputs, gpio.High)
	b.start()
	b.brake(0)
	b.run(100 * ms)
	b.board.Inject(sim.Fault{Kind: sim.PWMMissing})
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.want(side, 30, 30, false)
}

func TestALineWhoseControllerHasGoneCountsAsNotStarted(t *testing.T) {
	b := newBench(t, onBD18377, gpio.Low)
	b.start()
	b.brake(0)
	b.run(100 * ms)
	if err := b.late.Set(0, 0); err != nil {
		t.Fatal(err)
	}
	b.late.err = dimming.ErrStopped
	b.brake(1) // only a write can tell
	b.run(100 * ms)
	b.brake(0)
	b.run(100 * ms)
	b.want(tail, 30, 100, false)
	b.late.err = nil
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.wantFaults("pwm_error true", "pwm_error false")
}

func TestARestartKeepsALampThatDimsByCurrent(t *testing.T) {
	b := newBench(t, onBD18377, gpio.Low)
	b.cfg.Lamps[tail].Rules = b.cfg.Lamps[tail].Rules[:1]
	b.cfg.Lamps[tail].Rules[0].Level = b.cfg.Lamps[side].Rules[0].Level
	b.late.err = errMissing
	b.start()
	b.brake(1)
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.start()
	b.run(50 * ms)
	b.brake(1)
	b.run(200 * ms)
	if past := b.want(tail, 30, 30, false); past.low < 30-precision {
		t.Errorf("it fell to %v%%", past.low)
	}
}

func TestALineThatIsStuckAtAnEarlierFrequencyDimsByCurrent(t *testing.T) {
	b := newBench(t, onBD18377, gpio.Low)
	if err := b.late.Set(4*ms, 3*ms); err != nil {
		t.Fatal(err)
	}
	b.late.err = errors.New("refused")
	b.start()
	b.brake(0)
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.wantFaults("pwm_error true")
}
