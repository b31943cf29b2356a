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

func TestATimerThatWouldWaitWithoutAMessageOnProbationDoesNotDimALamp(t *testing.T) {
	for _, when := range []string{
		"valid(Regen) || Crash",
		"off_delay(valid(Regen) || Crash, 1s)",
		"latch(off_delay(valid(Regen) || Crash, 1s), Hazard)",
	} {
		t.Run(when, func(t *testing.T) {
			w := newWorkshop(t, "lamps: {a: {outputs: [c.0], limp_home: 100%, rules: [{when: '"+when+"', level: 25%}, {when: Brake, level: 50%}]}}")
			w.repeat("Hazard", 0)
			for range 2 {
				w.repeat("Regen", 0)
				w.wait("150ms")
				w.stop("Regen")
				w.wait("310ms")
			}
			w.forget()
			w.repeat("Regen", 0)
			w.wait("500ms")
			w.wantLight("c.0", 100)
			w.wait("20s")
			w.wantLight("c.0", 100, 25)
		})
	}
}
