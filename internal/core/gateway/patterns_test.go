package gateway_test

import (
	"strings"
	"testing"
	"time"
)

const (
	tipFlashes = "lamps: {a: {outputs: [c.0-1], did: 0x4000, rules: [{when: Position, level: 100%, flash: 1Hz, min_flashes: 3}]}}"
	twoSteps   = "animations: {up: {steps: [{time: 700ms, level: 25%}, {time: 700ms, level: 50%}]}}\n" +
		"lamps: {a: {outputs: [c.0-1], rules: [{when: '!Position', animation: up}]}}"
)

// tippedWorkshop is 100 ms into the first flash, whose command has ended.
func tippedWorkshop(t *testing.T, yaml string, edits ...string) *workshop {
	t.Helper()
	w := newWorkshop(t, yaml, edits...)
	w.repeat("Position", 1)
	w.wait("50ms")
	w.repeat("Position", 0)
	w.wait("50ms")
	w.forget()
	return w
}

func TestALateOwnerAddsNoFlash(t *testing.T) {
	w := tippedWorkshop(t, tipFlashes, "min_flashes: 3", "min_flashes: 1")
	w.Skip(w.Now() + time.Second)
	w.wait("100ms")
	w.wantLight("c.0", 100, 0)
}

func TestATesterCancelsTheRemainingFlashes(t *testing.T) {
	w := tippedWorkshop(t, tipFlashes+workshopDiagnostics)
	w.unlock()
	w.wantAnswer("2F 4000 03 19", "6F 4000 03 19")
	w.ask("2F 4000 00")
	w.wait("3s")
	w.wantLight("c.0", 100, 25, 0)
}

func TestTheRemainingFlashesTakeTheRateOfAReload(t *testing.T) {
	w := tippedWorkshop(t, tipFlashes)
	w.reload("1Hz", "2Hz")
	w.wait("800ms")
	w.wantLight("c.0", 100, 0, 100, 0)
}

func TestTheRemainingFlashesKeepTheLastColour(t *testing.T) {
	w := newWorkshop(t, "lamps: {a: {rgb: [[c.0, c.1, c.2]], rules: [{when: Position, level: 100%, color: [255, Green, 0], flash: 1Hz, min_flashes: 2}]}}")
	w.repeat("Position", 1)
	w.wait("50ms")
	w.repeat("Green", 255)
	w.wait("50ms")
	w.repeat("Position", 0)
	w.wait("3s")
	w.wantLight("c.1", 0, 100, 0, 100, 0)
}

func TestARepeatedAnimationStartsAgainAfterARestart(t *testing.T) {
	w := parkedWorkshop(t, strings.Replace(twoSteps, "steps:", "repeat: true, steps:", 1))
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.wait("600ms")
	w.wantLight("c.0", 25)
	w.wait("200ms")
	w.wantLight("c.0", 25, 50)
}

func TestAnAnimationGoesOnWhileAReloadAwaitsAMessage(t *testing.T) {
	w := parkedWorkshop(t, twoSteps)
	w.reload("rules: [", "rules: [{when: Crash, level: off}, ", "animation: up", "animation: up, level: 75%")
	w.wait("600ms")
	w.wantLight("c.0", 25)
	w.wait("200ms")
	w.wantLight("c.0", 25, 38)
}

func TestAStepFadesFromOneLevelToOneForEachLED(t *testing.T) {
	w := parkedWorkshop(t, twoSteps)
	w.reload("level: 50%", "level: [100%, 0%], fade: true")
	w.wait("2s")
	w.forget()
	w.wantLight("c.0", 100)
	w.wantLight("c.1", 0)
}
