package gateway_test

import (
	"testing"
	"time"
)

func TestALampFoundLitWaitsForItsMessage(t *testing.T) {
	for timeout, wait := range map[string]time.Duration{"300ms": 300, "none": 2000, "5s": 5000} {
		t.Run(timeout, func(t *testing.T) {
			b := newBench(t, `
can: {dbc: car.dbc, messages: {ESC: {timeout: `+timeout+`}}}
lamps: {stop: {outputs: [c.0], rules: [{when: Brake, level: 70%}]}}`)
			b.send("ESC", benchSignals{"Brake": 1})
			b.wait(100)
			b.restart()
			b.wait(wait - 10)
			b.shows("stop", 70)
			b.reasons("takeover")
			b.wait(40)
			b.shows("stop", 0)
		})
	}
}

func TestAFallbackDimsNoLampFoundLit(t *testing.T) {
	b := newBench(t, `
lamps:
  skipped: {outputs: [c.0], rules: [{when: 'Position ?? 0', level: 100%}]}
  outranked: {outputs: [c.1], rules: [{when: 'not (Position ?? 0)', level: 20%}, {level: 100%}]}
  waiting: {outputs: [c.6], rules: [{level: Dimmer}, {level: 20%}]}
  level: {outputs: [c.2], rules: [{level: 'Dimmer ?? 20'}]}
  colour: {rgb: [[c.3-5]], rules: [{level: 100%, color: [0, 'Green ?? 51', 0]}]}`)
	lit := benchSignals{"Position": 1, "Dimmer": 100, "Green": 255}
	b.send("BCM", lit)
	b.wait(100)
	b.restart()
	b.wait(200)
	b.reasons("takeover", "takeover", "takeover", "takeover", "takeover")
	b.send("BCM", lit)
	b.wait(100)
	b.reasons("rule", "rule", "rule", "rule", "rule")
	for _, lamp := range b.cfg.Lamps {
		b.shows(lamp.Name, 100)
	}
}

func TestOnlyWhatCouldStillDecideIsAwaited(t *testing.T) {
	b := newBench(t, `
lamps:
  later: {outputs: [c.0], rules: [{when: Brake, level: 20%}, {when: Position, level: 100%}]}
  unneeded: {outputs: [c.1], rules: [{when: not Brake, level: Dimmer}]}
  brighter: {outputs: [c.2], rules: [{when: Position, level: 20%}, {when: Brake, level: 100%}]}`)
	b.send("ESC", nil)
	b.send("BCM", benchSignals{"Position": 1, "Dimmer": 100})
	b.wait(100)
	b.restart()
	b.wait(50)
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(50)
	b.shows("later", 100, 20)
	b.shows("unneeded", 100, 0)
	b.shows("brighter", 20, 100)
	b.reasons("rule", "no_rule", "rule")
}

func TestARuleThatGivesWhatWasFoundIsTheReason(t *testing.T) {
	b := newBench(t, `
lamps:
  same: {outputs: [c.0], rules: [{when: Hazard, level: 100%}, {when: Brake, level: 41.9%}]}
  sameToTheEye: {outputs: [c.1], curve: perceptual, rules: [{when: Hazard, level: 100%}, {when: Brake, level: 50%}]}
  dimmer: {outputs: [c.2], rules: [{when: Position, level: 50%}, {when: Brake, level: 45%}]}
  dimmerToTheEye: {outputs: [c.3], curve: perceptual, rules: [{when: Position, level: 50%}, {when: Brake, level: 40%}]}
  faint: {outputs: [c.4], rules: [{when: Position, level: 1%}]}
  dark: {outputs: [c.5], rules: [{when: Hazard, level: 100%}]}`)
	b.send("ESC", benchSignals{"Brake": 1})
	b.send("BCM", benchSignals{"Position": 1})
	b.wait(100)
	b.restart()
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(100)
	b.reasons("rule", "rule", "takeover", "takeover", "takeover", "no_rule")
}

func TestALampFoundLitNeitherFadesNorSweepsFromDark(t *testing.T) {
	for _, delay := range []time.Duration{0, 100} {
		b := newBench(t, `
lamps:
  fading: {outputs: [c.0], fade: 200ms, rules: [{when: Position, level: 100%}]}
  sweeping: {outputs: [c.1-2], rules: [{when: Position, level: 100%, sweep: 200ms}]}`)
		b.send("BCM", benchSignals{"Position": 1})
		b.wait(500)
		b.forget()
		b.restart()
		b.wait(delay)
		b.send("BCM", benchSignals{"Position": 1})
		b.wait(500)
		b.shows("fading")
		b.shows("sweeping")

		// Afterwards they do again.
		b.send("BCM", nil)
		b.wait(100)
		if level := b.Gateway().State().Lamps[0].Level; level < 0.4 || level > 0.6 {
			t.Errorf("halfway through the fade, the level is %v", level)
		}
		b.send("BCM", benchSignals{"Position": 1})
		b.wait(500)
		b.shows("sweeping", 0, 50, 100)
	}
}

func TestAHeldLampStaysAsFoundUntilItsMessageComes(t *testing.T) {
	b := newBench(t, `lamps: {fog: {outputs: [c.0], limp_home: hold, rules: [{when: Position, level: 70%}]}}`)
	b.send("BCM", benchSignals{"Position": 1})
	b.wait(100)
	b.restart()
	b.wait(5000)
	b.shows("fog", 70)
	b.send("BCM", nil)
	b.wait(50)
	b.shows("fog", 0)
	b.reasons("no_rule") // it has no limp_home value to keep while the message returns
}

func TestALampOnAChipThatCannotBeReadIsLeftAlone(t *testing.T) {
	b := newBench(t, `
buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd2808, address: 1, riset: 100k}]}]
lamps: {dome: {outputs: [c.r0], rules: [{when: Position, level: 70%}]}}`)
	b.send("BCM", benchSignals{"Position": 1})
	b.wait(100)
	b.restart()
	b.wait(290)
	b.shows("dome", 70)
	b.wait(50)
	b.shows("dome", 0)
}

func TestALampThatAReloadKeptLitFadesAgainOnceItHasBeenDark(t *testing.T) {
	w := newWorkshop(t, `lamps: {stop: {outputs: [c.0], fade: 200ms, rules: [{when: Brake, level: 100%}]}}`)
	w.repeat("Brake", 1)
	w.wait("300ms")
	w.reload("{when: Brake, level: 100%}", "{when: Crash, level: 100%}, {when: Brake, level: 80%}")
	w.wait("100ms")
	w.repeat("Brake", 0)
	w.wait("300ms")
	w.forget()
	w.repeat("Brake", 1)
	w.wait("300ms")
	w.wantFade(0, 80)
}

func TestANewDriverCutsNoFadeShort(t *testing.T) {
	w := newWorkshop(t, `
lamps:
  tail: {outputs: [c.0], fade: 1s, rules: [{when: Position, level: 100%}]}
  spare: {outputs: [c.1], rules: [{level: 0%}]}`)
	w.repeat("Position", 1)
	w.wait("200ms")
	w.reload("[c.1]", "[c.2]")
	w.wait("300ms")
	w.wantFade(0, 50)
}

func TestWithNothingToHoldOnlyWhatMayStillBeWantedStaysLit(t *testing.T) {
	b := newBench(t, `
lamps:
  kept: {outputs: [c.0], limp_home: hold, rules: [{when: Position, level: 100%}]}
  ended: {outputs: [c.1], limp_home: hold, rules: [{when: Brake && Position, level: 100%}]}
  flashing: {outputs: [c.2], limp_home: hold, rules: [{when: Position, level: 100%, flash: 1Hz}]}`)
	b.send("BCM", benchSignals{"Position": 1})
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(100)
	b.restart()
	b.send("ESC", benchSignals{"Brake": 0})
	b.wait(400)
	b.shows("kept", 100)
	b.shows("ended", 100, 0)
	b.shows("flashing", 100, 0)
}
