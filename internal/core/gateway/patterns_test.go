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

func TestAReloadMayRemoveAnAnimationAndItsRule(t *testing.T) {
	w := parkedWorkshop(t, strings.Replace(twoSteps, "rules: [", "rules: [{when: Hazard, level: 100%}, ", 1))
	w.reload(", {when: '!Position', animation: up}", "")
	w.wait("100ms")
	w.wantLight("c.0", 25, 0)
}

func TestAnAnimationScalesNeitherOnExitNorATester(t *testing.T) {
	for level, want := range map[string][]float64{"100%": {25, 75}, "Dimmer": {0, 75}} {
		w := parkedWorkshop(t, strings.NewReplacer("animation: up", "animation: up, level: "+level, "rules:", "limp_home: 75%, rules:").Replace(twoSteps))
		w.Gateway().Stop()
		w.settle()
		w.wantLight("c.0", want...)
	}
	w := parkedWorkshop(t, strings.Replace(twoSteps, "rules:", "did: 0x4000, rules:", 1)+workshopDiagnostics)
	w.unlock()
	w.wantAnswer("2F 4000 03 64", "6F 4000 03 64")
	w.wantLight("c.0", 25, 100)
}

func TestBothPhasesOfAFlashCountAsHeat(t *testing.T) {
	var levels []float64
	for _, rule := range []string{"level: 100%", "level: 100%, flash: 1Hz, flash_low: 100 + Dimmer"} {
		w := newWorkshop(t, "buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k, theta_ja: 40}]}]\n"+
			"safety: {ambient: Temp}\nlamps: {a: {outputs: [c.0-11], derate_floor: 10%, rules: [{"+rule+"}]}}")
		w.repeat("Dimmer", 0)
		w.repeat("Temp", 110)
		w.wait("100ms")
		w.forget()
		levels = append(levels, w.light["c.0"][0])
	}
	if levels[0] == 100 || levels[0] != levels[1] {
		t.Errorf("steady and flashing, it is derated to %v %%", levels)
	}
}

func TestWhichReloadsKeepTheRemainingFlashes(t *testing.T) {
	const other = "{when: Hazard, level: 50%, flash: 2Hz, min_flashes: 1}"
	for name, c := range map[string]struct {
		edits []string
		want  []float64
	}{
		"the rule moves":      {[]string{"rules: [", "rules: [" + other + ", "}, []float64{100, 0, 100, 0, 100, 0}},
		"min_flashes is gone": {[]string{", min_flashes: 3", ""}, []float64{100, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			w := tippedWorkshop(t, tipFlashes)
			w.reload(c.edits...)
			w.wait("3s")
			w.reload() // which brings nothing back
			w.wait("3s")
			w.wantLight("c.0", c.want...)
		})
	}
}

func TestAReloadEndsTheFlashesOfARuleThatBecomesSteady(t *testing.T) {
	w := tippedWorkshop(t, tipFlashes)
	w.reload(", flash: 1Hz, min_flashes: 3}", "}, {when: Hazard, level: 50%, flash: 2Hz, min_flashes: 1}")
	w.wait("5ms")
	w.wantLight("c.0", 100, 0)
}

func TestALampKeepsItsBeatWhenAReloadMovesOrMergesIt(t *testing.T) {
	const steady = "b: {outputs: [c.1], rules: [{when: Hazard, level: 100%}]}"
	for _, edits := range [][]string{{", " + steady, "", "lamps: {", "lamps: {" + steady + ", "}, {", " + steady, "", "[c.0]", "[c.0-1]"}} {
		w := newWorkshop(t, "lamps: {a: {outputs: [c.0], rules: [{level: 100%, flash: 1Hz}]}, "+steady+"}")
		w.repeat("Hazard", 0)
		w.wait("2600ms")
		w.forget()
		w.reload(edits...)
		w.wait("200ms")
		w.wantLight("c.0", 0)
	}
}

func TestAReloadMayRewriteARuleWithAnAnimation(t *testing.T) {
	for _, c := range []struct {
		old, new string
		want     []float64
	}{{"animation: up", "level: 100%", []float64{25, 100}}, {"'!Position'", "Position == 0", []float64{25}}} {
		w := parkedWorkshop(t, twoSteps)
		w.wait("500ms")
		w.reload(c.old, c.new)
		w.wait("500ms")
		w.wantLight("c.0", c.want...)
	}
}

func TestEachPartOfASplitLampFadesOutItsOwnPatternThroughAReload(t *testing.T) {
	w := parkedWorkshop(t, strings.Replace(twoSteps, "rules:", "fade: 1s, rules:", 1))
	split := []string{
		"[c.0-1]", "[c.0]", "{up:", "{full: {steps: [{time: 1s, level: 100%}]}, up:",
		"up}]}", "up}]}, b: {outputs: [c.1], rules: [{when: '!Position', animation: full}]}",
	}
	w.reload(split...)
	w.wait("100ms")
	w.repeat("Position", 1)
	w.wait("300ms")
	w.reload(split...)
	w.wait("1s")
	w.wantFade(25, 0)
}

func TestAPeriodWithFinishFlashEndsAtItsOwnRateAfterAReload(t *testing.T) {
	w := tippedWorkshop(t, tipFlashes, "min_flashes: 3", "finish_flash: true, min_flashes: 3")
	w.reload("1Hz", "4Hz, finish_flash: true")
	w.wait("850ms")
	w.wantLight("c.0", 100, 0)
}
