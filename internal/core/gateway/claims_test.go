package gateway_test

import (
	"testing"

	"github.com/lightgw/lightgw/internal/core/status"
)

func TestHowLampsAreLeftOnExit(t *testing.T) {
	type changes map[string][]float64
	for onExit, want := range map[string]changes{
		"limp_home": {"lit": {30}, "dark": {60}, "flashing": {40}, "heldFlashing": {0}, "warning": {0}},
		"hold":      {"flashing": {0}, "heldFlashing": {0}},
		"off":       {"lit": {0}, "held": {0}, "flashing": {0}, "heldFlashing": {0}, "warning": {0}},
	} {
		t.Run(onExit, func(t *testing.T) {
			b := newBench(t, `
safety: {on_exit: "`+onExit+`"}
lamps:
  lit: {outputs: [c.0], limp_home: 30%, rules: [{when: Brake, level: 100%}]}
  dark: {outputs: [c.1], fade: 1s, limp_home: 60%, rules: [{when: not Brake, level: 100%}]}
  held: {outputs: [c.2], limp_home: hold, rules: [{when: Brake, level: 100%}]}
  flashing: {outputs: [c.3], limp_home: {level: 40%, flash: 1Hz}, rules: [{when: Brake, level: 100%, flash: 0.5Hz}]}
  heldFlashing: {outputs: [c.4], limp_home: hold, rules: [{when: Brake, level: 100%, flash: 0.5Hz}]}
  warning: {outputs: [c.5], rules: [{when: gateway.limp_home, level: 100%}, {when: Regen, level: 10%}]}`)
			b.send("ESC", benchSignals{"Brake": 1})
			b.wait(500)
			b.forget()

			b.stop()
			b.send("ESC", nil)
			b.wait(3000)
			for _, lamp := range b.cfg.Lamps {
				b.shows(lamp.Name, want[lamp.Name]...)
			}
			if mode := b.Gateway().State().Mode; mode != status.Stopped {
				t.Errorf("the mode is %v", mode)
			}
		})
	}
}

func TestAStoppingGatewayTakesNoFrame(t *testing.T) {
	b := newBench(t, `
safety: {on_exit: hold}
lamps: {stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}}`)
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(100)
	b.Gateway().Stop()
	b.send("ESC", nil)
	b.wait(100)
	b.shows("stop", 100)
}

func TestHoldOnExitKeepsALampFoundLitUnlessItCanOnlyFlash(t *testing.T) {
	b := newBench(t, `
safety: {on_exit: hold}
lamps:
  steady: {outputs: [c.0], rules: [{when: Hazard, level: 100%, flash: 0.5Hz}, {when: Position, level: 100%}]}
  steadyInLimpHome: {outputs: [c.1], limp_home: 100%, rules: [{when: Position, level: 100%, flash: 0.5Hz}]}
  flashing: {outputs: [c.2], rules: [{when: Position, level: 100%, flash: 0.5Hz}]}
  flashingInLimpHome: {outputs: [c.3], limp_home: {level: 100%, flash: 1Hz}, rules: [{when: Position, level: 100%, flash: 0.5Hz}]}`)
	b.send("BCM", benchSignals{"Position": 1})
	b.wait(200)
	b.restart()
	b.wait(100)
	b.stop()
	b.shows("steady", 100)
	b.shows("steadyInLimpHome", 100)
	b.shows("flashing", 100, 0)
	b.shows("flashingInLimpHome", 100, 0)
}
