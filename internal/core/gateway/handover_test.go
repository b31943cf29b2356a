package gateway_test

import "testing"

func TestAnEarlierAnimationTakesOverWithoutAFade(t *testing.T) {
	w := newWorkshop(t, `animations: {on: {steps: [{time: 1s, level: 100%}]}}
lamps: {a: {outputs: [c.0], fade: 1s, rules: [{when: Hazard, animation: on}, {when: Position, level: 25%, animation: on}]}}`)
	w.repeat("Position", 1)
	w.wait("100ms")
	w.forget()
	w.repeat("Hazard", 1)
	w.wait("50ms")
	w.wantLight("c.0", 25, 100)
}

func TestARestartSkipsAnAnimationWhoseFrameComesBeforeTheChipIsRead(t *testing.T) {
	w := newWorkshop(t, `animations: {up: {steps: [{time: 1s, level: 25%}, {time: 1s, level: 100%}]}}
lamps: {a: {outputs: [c.0], rules: [{when: Position, animation: up}]}}`)
	w.repeat("Position", 1)
	w.wait("3s")
	w.forget()
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.send("Position", 1)
	w.wait("500ms")
	w.wantLight("c.0", 100)
}

func TestCountedFlashesKeepTheirLastLevelWhenItGoesMissing(t *testing.T) {
	w := newWorkshop(t, "lamps: {a: {outputs: [c.0], rules: [{when: Position, level: Dimmer * Dimmer / Dimmer, flash: 1Hz, min_flashes: 2}]}}")
	w.repeat("Dimmer", 100)
	w.repeat("Position", 1)
	w.wait("50ms")
	w.repeat("Position", 0)
	w.wait("50ms")
	w.repeat("Dimmer", 25)
	w.wait("50ms")
	w.forget()
	w.repeat("Dimmer", 0)
	w.wait("50ms")
	w.wantLight("c.0", 25)
}

func TestATickHandsOverToTheNextFlashingRule(t *testing.T) {
	w := newWorkshop(t, `lamps:
  a:
    outputs: [c.0]
    rules:
      - {when: Hazard, level: 100%, flash: 0.9Hz}
      - {when: Position, level: 25%, flash: 1Hz, finish_flash: true, sync: Dimmer > 0}`)
	w.repeat("Position", 1)
	w.wait("600ms")
	w.repeat("Hazard", 1)
	w.wait("300ms") // an earlier tick would start a dark period
	w.forget()
	w.repeat("Dimmer", 1)
	w.wait("50ms")
	w.wantLight("c.0", 0, 100)
}

func TestALatchThatWaitsForOneInputStillDoubtsTheOther(t *testing.T) {
	w := newWorkshop(t, `can: {dbc: car.dbc, messages: {BCM: {timeout: 100ms}, ESC: {timeout: none}}}
lamps: {a: {outputs: [c.0], limp_home: 100%, rules: [{when: 'latch(Position, Brake)', level: 25%}]}}`)
	w.wait("300ms")
	w.forget()
	w.send("Position", 0)
	w.wait("50ms")
	w.wantLight("c.0", 100)
}

func TestARuleThatIsOffEndsAnAnimationWithoutAFade(t *testing.T) {
	w := newWorkshop(t, `animations: {on: {steps: [{time: 1s, level: 100%}]}}
lamps: {a: {outputs: [c.0], fade: 1s, rules: [{when: Hazard, level: off}, {when: Position, animation: on}]}}`)
	w.repeat("Position", 1)
	w.wait("100ms")
	w.forget()
	w.repeat("Hazard", 1)
	w.wait("50ms")
	w.wantLight("c.0", 100, 0)
}

func TestARestartSkipsAnAnimationBehindAnEarlierRule(t *testing.T) {
	w := newWorkshop(t, `animations: {up: {steps: [{time: 1s, level: 25%}, {time: 1s, level: 50%}]}}
lamps: {a: {outputs: [c.0], rules: [{when: Hazard, level: 100%}, {when: Position, animation: up}]}}`)
	w.repeat("Position", 1)
	w.repeat("Hazard", 1)
	w.wait("3s")
	w.forget()
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.wait("300ms")
	w.repeat("Hazard", 0)
	w.wait("100ms")
	w.wantLight("c.0", 100, 50)
}
