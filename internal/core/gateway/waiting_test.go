package gateway_test

import "testing"

// Crash is never sent in these tests, so what reads it waits.

func TestAnAnimationPlaysWhileAReloadKeepsItsLampLit(t *testing.T) {
	w := parkedWorkshop(t, `animations: {up: {steps: [{time: 500ms, level: 50%}, {time: 500ms, level: 100%}]}}
lamps: {a: {outputs: [c.0], rules: [{when: Hazard, animation: up}, {when: '!Position', level: 25%}]}}`)
	w.reload("when: Hazard", "when: Hazard || Crash", "'!Position'", "Position")
	w.wait("100ms")
	w.wantLight("c.0", 25)
	w.repeat("Hazard", 1)
	w.wait("1s")
	w.wantLight("c.0", 25, 50, 100)
}

func TestAReloadDuringATakeoverStillSkipsAnAnimation(t *testing.T) {
	w := parkedWorkshop(t, `animations: {down: {steps: [{time: 500ms, level: 100%}, {time: 500ms, level: 50%}]}}
lamps: {a: {outputs: [c.0], rules: [{when: '!Position', animation: down}]}}`)
	w.wait("2s")
	w.stop("Position")
	w.forget()
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.wait("100ms")
	w.reload()
	w.repeat("Position", 0)
	w.wait("2s")
	w.wantLight("c.0", 50)
}
