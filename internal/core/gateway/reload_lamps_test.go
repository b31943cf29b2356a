package gateway_test

import (
	"testing"

	"github.com/lightgw/lightgw/safety"
)

// brakingWorkshop has had the brake pressed for longer than a start's takeover lasts.
func brakingWorkshop(t *testing.T, yaml string, edits ...string) *workshop {
	t.Helper()
	w := newWorkshop(t, yaml, edits...)
	w.repeat("Brake", 1)
	w.wait("3s")
	w.forget()
	return w
}

const workshopStopLamp = "lamps: {stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}}"

func TestALitLampWaitsTwoSecondsForANewMessageWithoutATimeout(t *testing.T) {
	w := brakingWorkshop(t, workshopStopLamp)
	w.reload("when: Brake", "when: Crash")
	w.wait("1s")
	w.reload("when: Brake", "when: Crash") // which neither ends the wait nor begins it again
	w.wait("990ms")
	w.wantLight("c.0", 100)
	w.wait("20ms")
	w.wantLight("c.0", 100, 0)
}

func TestTwoWaitingLampsMadeOneWaitAsLongAsTheLaterOne(t *testing.T) {
	w := brakingWorkshop(t, `lamps:
  stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}
  high: {outputs: [c.1], rules: [{when: Brake > 0, level: 100%}]}`)
	w.reload("when: Brake,", "when: Crash,")
	w.wait("1s")
	w.reload("when: Brake,", "when: Crash,", "[c.0]", "[c.0-1]", "  high:", "# high:")
	w.wait("990ms")
	w.wantLight("c.0", 100)
	w.wantLight("c.1", 100)
	w.wait("20ms")
	w.wantLight("c.0", 100, 0)
	w.wantLight("c.1", 100, 0)
}

func TestALitLampWaitsForANewMessageUntilItsTimeout(t *testing.T) {
	w := brakingWorkshop(t, workshopStopLamp)
	w.reload("when: Brake", "when: Regen")
	w.wait("290ms")
	w.wantLight("c.0", 100)
	w.wantFaults()
	w.wait("20ms")
	w.wantLight("c.0", 100, 0)
	w.wantFaults("timeout VCU")
}

func TestAWaitingLampKeepsTheCurrentOfEachOutput(t *testing.T) {
	w := brakingWorkshop(t, `lamps: {mood: {rgb: [[c.0, d.0, d.1]], current: 15mA, rules: [{when: Brake, level: 100%, color: [0, 255, 127.5]}]}}`)
	w.reload("when: Brake", "when: Crash", "15mA", "30mA")
	w.wait("1s")
	w.wantLight("c.0", 0)
	w.wantLight("d.0", 50)
	w.wantLight("d.1", 25)
}

func TestAWaitingLampKeepsOnlyWhatItsSweepHadLit(t *testing.T) {
	w := newWorkshop(t, "lamps: {stop: {outputs: [c.0-2], rules: [{when: Brake, level: 100%, sweep: 400ms}]}}")
	w.repeat("Brake", 1)
	w.wait("300ms")
	w.reload("when: Brake", "when: Crash")
	w.wait("1s")
	w.wantLight("c.1", 0, 100)
	w.wantLight("c.2", 0)
}

func TestAWaitingLampFollowsTheRuleThatKeepsItLit(t *testing.T) {
	const two = "lamps:\n  stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}\n  high: {outputs: [c.1], rules: [{when: Brake, level: 99%}]}"
	const old, waiting = "{when: Brake, level: 100%}", "{when: Crash, level: 100%}, {when: Brake, level: 50%}"
	for name, edits := range map[string][]string{
		"behind the rule that waits":  {old, waiting},
		"whose level has yet to come": {old, "{when: Brake, level: '(Crash ?? 1) * 50'}, {when: Crash, level: 100%}"},
		"of two lamps made one":       {old, waiting, "[c.0]", "[c.0-1]", "  high:", "# high:"},
	} {
		t.Run(name, func(t *testing.T) {
			w := brakingWorkshop(t, two)
			w.reload(edits...)
			w.wait("100ms")
			w.inject("reset", "d") // so that the lamp is decided again
			w.wait("200ms")
			w.wantLight("c.0", 100)
			w.send("Brake", 0)
			w.wait("10ms")
			w.wantLight("c.0", 100, 0)
			if reason := w.Gateway().State().Lamps[0].Reason; reason != safety.NoRule {
				t.Errorf("it is dark by %v", reason)
			}
		})
	}
}

func TestNoLampWaitsAgainForAMessageThatHasNeverCome(t *testing.T) {
	w := brakingWorkshop(t, "lamps: {stop: {outputs: [c.0], rules: [{when: Crash, level: 25%}, {when: Brake, level: 100%}]}}")
	w.reload("level: 100%", "level: 50%")
	w.wait("10ms")
	w.wantLight("c.0", 100, 50)
}

const workshopFadingLamp = "lamps: {dome: {outputs: [c.0], fade: 1s, rules: [{when: Brake, level: 100%}]}}"

func TestAFadeGoesOnThroughAReload(t *testing.T) {
	for fade, later := range map[string]float64{"1s": 100, "2s": 62.5} { // another time counts from where the lamp is
		w := newWorkshop(t, workshopFadingLamp)
		w.repeat("Brake", 1)
		w.wait("500ms")
		w.reload("fade: 1s", "fade: "+fade)
		w.wait("510ms")
		w.wantFade(0, later)
	}
}

func TestALampFadesToWhatAReloadAsksOfIt(t *testing.T) {
	w := brakingWorkshop(t, workshopFadingLamp)
	w.reload("level: 100%", "level: 50%")
	w.wait("510ms")
	w.wantFade(100, 75)
}

func TestADarkLampFadesInWhenItsNewMessageComes(t *testing.T) {
	w := brakingWorkshop(t, workshopFadingLamp, "when: Brake", "when: not Brake")
	w.reload("when: Brake", "when: Crash")
	w.wait("100ms")
	w.send("Crash", 1)
	w.wait("510ms")
	w.wantFade(0, 50)
}

func TestADarkLampFadesInWhileItsFirstRuleWaits(t *testing.T) {
	w := brakingWorkshop(t, workshopFadingLamp, "when: Brake", "when: not Brake")
	w.reload("{when: Brake", "{when: Crash, level: 10%}, {when: Brake")
	w.wait("510ms")
	w.wantFade(0, 50)
}

func TestUndoingAReloadDoesNotFadeAWaitingLampInFromDark(t *testing.T) {
	w := brakingWorkshop(t, workshopFadingLamp)
	w.reload("when: Brake", "when: Crash || Speed > 5")
	w.wait("1500ms")
	w.reload()
	w.wait("1s")
	w.wantLight("c.0", 100)
}

func TestASweepGoesOnThroughAReload(t *testing.T) {
	w := newWorkshop(t, "lamps: {stop: {outputs: [c.0-2], rules: [{when: Brake, level: 100%, sweep: 400ms}]}}")
	w.repeat("Brake", 1)
	w.wait("300ms")
	w.reload()
	w.wait("90ms")
	w.wantLight("c.2", 0)
	w.wait("20ms")
	w.wantLight("c.1", 0, 100)
	w.wantLight("c.2", 0, 100)
}

// heldWorkshop has lost BCM, which said Position and a Dimmer of 100.
func heldWorkshop(t *testing.T, yaml string, edits ...string) *workshop {
	t.Helper()
	w := newWorkshop(t, yaml, edits...)
	w.set("Dimmer", 100)
	w.send("Position", 1)
	w.repeat("Brake", 1)
	w.wait("3s")
	w.forget()
	return w
}

func TestAHeldLampTakesItsEditedRuleOnTheLastValues(t *testing.T) {
	const lamp = "lamps: {tail: {rgb: [[c.0-2]], limp_home: hold, rules: [{level: Dimmer}]}}"
	rule := func(more string) []string { return []string{"level: Dimmer", "level: Dimmer, " + more} }
	for name, test := range map[string]struct {
		before, after []string
		want          []float64
	}{
		"a condition is added":   {nil, rule("when: Hazard"), []float64{100, 0}},
		"a condition is removed": {rule("when: Hazard"), nil, []float64{0, 100}},
		"a colour":               {nil, rule("color: [127.5, 255, 255]"), []float64{100, 50}},
		"a flash":                {nil, rule("flash: 1Hz"), []float64{100, 0, 100}},
		"it is held no longer":   {nil, []string{"hold", "50%"}, []float64{100, 50}},
		"it is held from now on": {[]string{"hold", "50%"}, nil, []float64{50, 100}},
	} {
		t.Run(name, func(t *testing.T) {
			w := heldWorkshop(t, lamp, test.before...)
			w.reload(test.after...)
			w.wait("1200ms")
			w.wantLight("c.0", test.want...)
		})
	}
}

func TestAHeldFlashTakesANewSweep(t *testing.T) {
	w := heldWorkshop(t, "lamps: {turn: {outputs: [c.0-1], limp_home: hold, rules: [{when: Position, level: 100%, flash: 1Hz}]}}")
	w.wait("600ms")
	w.reload("1Hz", "1Hz, sweep: 200ms")
	w.forget()
	w.wait("500ms")
	w.wantLight("c.0", 0, 100)
	w.wantLight("c.1", 0)
}

func TestAnUneditedHeldRuleKeepsWhatItLastSaid(t *testing.T) {
	w := heldWorkshop(t, "lamps: {tail: {outputs: [c.0], limp_home: hold, rules: [{when: Position && not Brake, level: 100%}]}}")
	w.send("Brake", 0) // which would make it true, were Position not lost
	w.reload("tail:", "rear:")
	w.wait("100ms")
	w.wantLight("c.0", 0)
}

func TestAnEditedHeldRuleSeesTheOtherLamps(t *testing.T) {
	for _, condition := range []string{"lamps.stop.failed", "lamps.stop.level > 0"} {
		w := newWorkshop(t, `lamps:
  stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}
  tail: {outputs: [c.1], limp_home: hold, rules: [{when: Position && `+condition+`, level: 50%}]}`)
		w.inject("open", "c.0")
		w.repeat("Brake", 1)
		w.send("Position", 1)
		w.wait("3s")
		w.reload("50%", "25%")
		w.wait("100ms")
		w.wantLight("c.1", 0, 50, 25)
	}
}

func TestAnEditedHeldRuleSeesThatTheSameReloadRemovedAFailedLED(t *testing.T) {
	w := newWorkshop(t, `lamps:
  stop: {outputs: [c.0, c.2], rules: [{level: 100%}]}
  tail: {outputs: [c.1], limp_home: hold, rules: [{when: Position, level: 'lamps.stop.failed ? 100 : 50'}]}`)
	w.inject("open", "c.0")
	w.wait("100ms")
	w.send("Position", 1)
	w.wait("3s")
	w.forget()
	w.reload("[c.0, c.2]", "[c.2]", ": 50", ": 25")
	w.wait("100ms")
	w.wantLight("c.1", 100, 25)
}
