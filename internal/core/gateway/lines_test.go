package gateway_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const ownerTwoLines = `can: {dbc: car.dbc, messages: {BCM: {timeout: none}}}
pwm: {one: {chip: 0, channel: 0}, two: {chip: 0, channel: 1}}
buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k, pwm: [one, two]}]}]
lamps:
  stop: {outputs: [c.0], pwm: one, rules: [{level: 100%}]}
  tail: {outputs: [c.1], pwm: two, rules: [{level: 'Dimmer ?? 80'}]}`

func (o *owner) sendDimmer(percent byte) {
	o.Receive(o.now, &can.Frame{ID: 288, Len: 8, Data: [can.MaxFDLen]byte{1: percent}})
	o.due = o.now
}

func TestALineThatCannotBeSetIsNotBlamedOnItsChip(t *testing.T) {
	o := newOwner(t, ownerTwoLines)
	o.lines[1].failing = true
	o.run(1000)
	o.wantFaults("pwm_error two")
	o.wantUnreached("the PWM line two")
	o.lines[1].failing = false
	o.run(1000)
	o.wantFaults("healed pwm_error two")
	o.wantUnreached()
}

func TestAnInputThatStaysDeadIsReportedOnceItsLineWorks(t *testing.T) {
	o := newOwner(t, ownerTwoLines)
	o.lines[1].failing = true
	o.inject("pwm_missing", "c.pwm1")
	o.run(1000)
	o.lines[1].failing = false
	o.run(300)
	o.wantFaults("pwm_error two", "healed pwm_error two", "pwm_missing c.pwm1")
}

func TestASlowFirstWriteIsNoFault(t *testing.T) {
	for takes := 10 * time.Millisecond; takes < 70*time.Millisecond; takes += 9 * time.Millisecond {
		o := newOwner(t, ownerTwoLines)
		o.lines[1].takes = takes
		o.run(1000)
		o.wantFaults()
	}
}

func TestALampIsUpToDateOnceItsLinesWriteHasReturned(t *testing.T) {
	o := newOwner(t, ownerTwoLines)
	o.run(500)
	o.lines[1].takes = 20 * time.Millisecond
	o.sendDimmer(50)
	o.run(10)
	o.sendDimmer(20) // which has to wait for that write
	for range 30 {
		if o.run(1); o.Settled() {
			t.Fatalf("it has settled at %v", o.now)
		}
	}
	o.run(10)
	if got := rig.Measure(o.board, &o.cfg.Lamps[1]).Percent; got < 19 || got > 21 || !o.Settled() {
		t.Errorf("the lamp is at %v %%; settled: %v", got, o.Settled())
	}
}

func TestALineThatHasFailedIsTriedAgainEvery50Milliseconds(t *testing.T) {
	for failsFor := time.Duration(1000); failsFor < 1200; failsFor += 40 {
		o := newOwner(t, ownerTwoLines)
		o.lines[1].failing = true
		o.run(failsFor)
		o.lines[1].failing = false
		o.run(52)
		o.wantUnreached()
	}
}
