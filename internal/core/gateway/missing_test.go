package gateway_test

import (
	"testing"
	"time"
)

// Crash is never sent in these tests, and is pending. Brake is never sent either, and is lost.

func TestALostValueInTheLevelOfAPendingRuleBringsLimpHome(t *testing.T) {
	for level, want := range map[string]float64{
		"Brake ? 25 : 50":           100,
		"Brake && Hazard ? 25 : 50": 100,
		"(Brake ?? 0) ? 25 : 50":    0,
	} {
		t.Run(level, func(t *testing.T) {
			w := newWorkshop(t, "lamps: {a: {outputs: [c.0], limp_home: 100%, rules: [{when: Crash, level: '"+level+"'}]}}")
			w.repeat("Hazard", 0)
			w.wait("2s")
			w.forget()
			w.wantLight("c.0", want)
		})
	}
}

func TestAReloadDoesNotChangeTheLastLevelOfALostLine(t *testing.T) {
	w := newWorkshop(t, wiredInputs+"lamps: {stop: {outputs: [c.0], limp_home: hold, rules: [{when: inputs.brake, level: 100%}]}}")
	w.SetInput(brakeWire, 1)
	w.wait("100ms")
	w.SetInput(brakeWire, 0)
	w.wait("5ms")
	w.Skip(w.Now() + 10*time.Millisecond) // the release has lasted, but no step has seen that
	w.SetInput(brakeWire, unreadable)
	w.wait("100ms")
	w.wantLight("c.0", 0, 100, 0)
	w.reload()
	w.wait("100ms")
	w.wantLight("c.0", 0)
}

func TestProbationDoesNotRaiseALampWhoseTimerWorksWithoutTheMessage(t *testing.T) {
	for _, when := range []string{"valid(Regen) ? Brake : 1", "off_delay(valid(Regen) ? Brake : 1, 1s)"} {
		t.Run(when, func(t *testing.T) {
			w := newWorkshop(t, "lamps: {a: {outputs: [c.0], limp_home: 100%, rules: [{when: valid(Regen), level: 25%}, {when: '"+when+"', level: 50%}]}}")
			for range 2 {
				w.repeat("Regen", 0)
				w.wait("150ms")
				w.stop("Regen")
				w.wait("310ms")
			}
			w.forget()
			w.repeat("Regen", 0)
			w.wait("500ms")
			w.wantLight("c.0", 50, 25)
		})
	}
}
