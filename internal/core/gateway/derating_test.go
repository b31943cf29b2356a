package gateway_test

import (
	"testing"

	"github.com/lightgw/lightgw/internal/core/event"
)

func TestDeratingIsAnEventWhenItBeginsAndWhenItEnds(t *testing.T) {
	b := newBench(t, `
buses: [{spi: /dev/spidev0.0, chips: [{name: cool, type: bd18378, rext: 20k}, {name: hot, type: bd18378, rext: 20k, theta_ja: 26}]}]
lamps: {fog: {outputs: [cool.0, hot.0], rules: [{level: 100%}]}}
safety: {ambient: Temp}`)
	for _, celsius := range []float64{125, 25} {
		b.send("VCU", benchSignals{"Temp": celsius})
		b.wait(6000)
	}
	got := b.eventsOf(event.DeratingChanged)
	if len(got) != 2 || got[0].Chip != 1 || !got[0].Active || got[1].Chip != 1 || got[1].Active {
		t.Errorf("got %+v", got)
	}
}
