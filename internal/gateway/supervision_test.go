package gateway_test

import (
	"testing"

	"github.com/lightgw/lightgw/internal/gateway"
)

func TestALossThatEndsSupervisionLightsNothing(t *testing.T) {
	b := newBench(t, `
lamps: {stop: {outputs: [c.0], limp_home: 50%, rules: [{when: Brake, level: 100%}]}}
safety: {supervise_when: Ignition == "On" || (Speed ?? 0) > 3}`)
	b.send("BCM", nil)
	b.send("ESC", benchSignals{"Speed": 80})
	b.wait(500)
	b.silence("ESC")
	b.wait(500)
	b.shows("stop")
	if faults := b.eventsOf(gateway.FaultChanged); len(faults) > 0 {
		t.Errorf("got %+v", faults)
	}
}
