package hardware_test

import (
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
)

func TestTheSlowClockOfAnIdleRaspberryPiIsNoHang(t *testing.T) {
	b := newBench(t, onBD18377, gpio.Low)
	b.cfg.Buses[0].ClockHz, b.clockShare = 10_000, 0.4
	b.start()
	b.brake(0)
	b.run(3 * time.Second)
	b.want(tail, 30, 30, false)
	b.wantFaults()
}
