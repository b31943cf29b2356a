package gateway_test

import (
	"testing"

	"github.com/lightgw/lightgw/internal/core/event"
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
	if faults := b.eventsOf(event.FaultChanged); len(faults) > 0 {
		t.Errorf("got %+v", faults)
	}
}

func TestOnlyAKnownDriveEndsAnOperationCycle(t *testing.T) {
	w := newWorkshop(t, `
lamps: {tail: {outputs: [c.0], rules: [{when: Position, level: 100%}]}}
safety: {}
diagnostics: {request_id: 0x740, response_id: 0x748, fd: true}`)
	w.repeat("Ignition", 0)
	w.reload("safety: {}", `safety: {supervise_when: Ignition == "On"}`)
	for _, cycle := range []string{"00000001", "00000002"} {
		w.repeat("Ignition", 0)
		w.wait("200ms")
		w.repeat("Ignition", 1)
		w.wait("200ms")
		w.wantAnswer("22 0100", "62 0100 00 0000 0000 00"+cycle+"????????")
	}
}

func TestANewSuperviseWhenThatHoldsEndsNoLimpHome(t *testing.T) {
	w := newWorkshop(t, `
lamps: {stop: {outputs: [c.0], limp_home: 50%, rules: [{when: Brake || Position, level: 100%}]}}
safety: {}`)
	w.repeat("Ignition", 1)
	w.wait("500ms")
	w.forget()
	w.reload("safety: {}", `safety: {supervise_when: '(Ignition ?? "Off") == "On"'}`)
	w.wait("500ms")
	w.wantFaults()
}
