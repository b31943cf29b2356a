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

func TestDeratingFollowsTheAmbientOfAReload(t *testing.T) {
	w := newWorkshop(t, `buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k, theta_ja: 26}]}]
lamps: {fog: {outputs: [c.0], derate_floor: 50%, rules: [{level: 100%}]}}
safety: {ambient: 25}`)
	w.wait("1s")
	w.wantLight("c.0", 0, 100)
	w.reload("ambient: 25", "ambient: 120")
	w.wait("6s")
	if got := w.takeLight("c.0"); got[len(got)-1] != 50 {
		t.Errorf("c.0 went through %v %%, want it to end at its floor", got)
	}
}
