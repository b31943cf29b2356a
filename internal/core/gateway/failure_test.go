package gateway_test

import (
	"testing"
	"time"

	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// shortedRISet answers as a BD2808 at address 63 with ISETSH set, a fault that the simulator does not have.
type shortedRISet struct{ spi.Conn }

func (shortedRISet) Tx(w, r []byte) error {
	answers := map[[4]byte]byte{
		{0xFF, 0xFF, 0x7F, 0x00}: 63,   // register 00h: the address
		{0xFF, 0xFF, 0x7F, 0x01}: 0x04, // register 01h: the flags
	}
	for i := 4; i < len(w) && i < len(r); i++ {
		r[i] = answers[[4]byte(w[i-4:])]
	}
	return nil
}

func TestALampOnABD2808WithoutItsReferenceHasFailed(t *testing.T) {
	cfg := load(t, `
buses: [{spi: /dev/spidev0.0, read_back: true, chips: [{name: c, type: bd2808, address: 63, riset: 100k}]}]
lamps: {dome: {outputs: [c.r0], rules: [{level: 100%}]}}`)
	started := false
	g, err := gateway.New(cfg, gateway.Board{Buses: []lighting.Wires{{SPI: shortedRISet{}}}},
		gateway.Ports{Start: func(int) { started = true }, Send: func(*can.Frame) {}, Emit: func(event.Event) {}})
	if err != nil {
		t.Fatal(err)
	}
	for now := time.Duration(0); now < 200*time.Millisecond; now += time.Millisecond {
		started = false
		if g.Step(now); started {
			g.Hardware().Transfer(0)
			g.Hardware().Finish(now, 0)
		}
	}
	if s := g.State(); len(s.Faults) != 1 || s.Faults[0].Fault.Kind != safety.ReferenceResistor || !s.Lamps[0].Failed {
		t.Errorf("faults %+v, lamp %+v", s.Faults, s.Lamps[0])
	}
}

func TestALampHasFailedWhileItsLineHasNeverRun(t *testing.T) {
	o := newOwner(t, `
pwm: {p: {chip: 0, channel: 0}}
buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18377, rext: 20k, pwm: [p]}]}]
lamps: {stop: {outputs: [c.0], fade: 1s, rules: [{level: 100%}]}}`)
	for _, step := range []struct{ failing, failed bool }{{true, true}, {false, false}, {true, false}} {
		o.lines[0].failing = step.failing
		o.run(200)
		if s := o.State(); s.Lamps[0].Failed != step.failed || (len(s.Faults) > 0) != step.failing {
			t.Errorf("at %v, %+v: lamp %+v, faults %+v", o.now, step, s.Lamps[0], s.Faults)
		}
	}
}
