package gateway_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const comingHome = "lamps: {home: {outputs: [c.0], rules: [{when: 'off_delay(Position, 1s)', level: 100%}]}}"

// parkedWorkshop has just seen Position fall, long after its start.
func parkedWorkshop(t *testing.T, yaml string) *workshop {
	t.Helper()
	w := newWorkshop(t, yaml)
	w.repeat("Position", 1)
	w.wait("3s")
	w.repeat("Position", 0)
	w.wait("10ms")
	w.forget()
	return w
}

func TestATimerOutlastsAReloadUnlessItIsRewritten(t *testing.T) {
	w := parkedWorkshop(t, comingHome)
	w.reload("'off_delay(Position, 1s)'", "'Hazard || off_delay( Position,1s )'")
	w.wait("980ms")
	w.wantLight("c.0", 100)
	w.wait("20ms")
	w.wantLight("c.0", 100, 0)

	w = parkedWorkshop(t, comingHome)
	w.reload("1s", "2s")
	w.wait("10ms")
	w.wantLight("c.0", 100, 0)
}

func TestARestartForgetsATimer(t *testing.T) {
	w := parkedWorkshop(t, comingHome)
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.wait("200ms")
	w.wantLight("c.0", 100, 0)
}

func TestWhatOnExitHolds(t *testing.T) {
	const animations = "\nanimations: {once: {steps: &s [{time: 1min, level: 25%}, {time: 1s, level: 50%}]}, round: {steps: *s, repeat: true}}"
	for rule, want := range map[string][]float64{
		"when: 'off_delay(Position, 1s)', level: 100%":                  {100, 0},
		"when: 'off_delay(off_delay(Position, 1s), 1h)', level: 100%":   {100, 0},
		"when: 'pulse(fell(off_delay(Position, 1s)), 1s)', level: 100%": {0},
		"when: 'on_delay(!Position, 1s)', level: 100%":                  {0},
		"when: 'latch(Position, Hazard)', level: 100%":                  {100},
		"when: Position, level: 100%, flash: 1Hz, min_flashes: 9":       {100, 0},
		"when: '!Position', level: 100%, flash: 1Hz, flash_low: 25%":    {100, 25},
		"when: '!Position', animation: once":                            {25, 50},
		"when: '!Position', animation: round":                           {25, 0},
	} {
		t.Run(rule, func(t *testing.T) {
			w := parkedWorkshop(t, "safety: {on_exit: hold}\nlamps: {a: {outputs: [c.0], rules: [{"+rule+"}]}}"+animations)
			w.Gateway().Stop()
			w.settle()
			w.wantLight("c.0", want...)
		})
	}
}

func TestMemorySeesAChangeThatTheNextFrameTakesBackBeforeAStep(t *testing.T) {
	for _, rule := range []string{"when: 'latch(Position, false)'", "when: Position, flash: 1Hz, min_flashes: 1"} {
		w := newWorkshop(t, "lamps: {a: {outputs: [c.0], rules: [{level: 100%, "+rule+"}]}}")
		w.send("Position", 1)
		w.send("Position", 0)
		w.wait("100ms")
		w.wantLight("c.0", 0, 100)
	}
}

func TestFramesOfTwoMessagesBeforeAStepAreOneChange(t *testing.T) {
	w := newWorkshop(t, "lamps: {a: {outputs: [c.0], rules: [{when: 'latch(Position && !Brake, false)', level: 100%}]}}")
	w.repeat("Position", 0)
	w.repeat("Brake", 0)
	w.wait("100ms")
	w.send("Position", 1)
	w.send("Brake", 1)
	w.wait("100ms")
	w.wantLight("c.0", 0)
}

func TestATimerThatRanOutWhileTheOwnerWasLateCountsBeforeTheNextFrame(t *testing.T) {
	w := newWorkshop(t, "lamps: {a: {outputs: [c.0], rules: [{when: 'latch(on_delay(Position, 20ms), false)', level: 100%}]}}")
	w.send("Position", 1)
	w.wait("10ms")
	w.Skip(w.Now() + 20*time.Millisecond)
	w.send("Position", 0)
	w.wait("10ms")
	w.wantLight("c.0", 0, 100)
}

func TestFlashesAndAnimationsOutlastAReloadThatMovesTheirRule(t *testing.T) {
	const animation = "\nanimations: {up: {steps: [{time: 1s, level: 25%}, {time: 1s, level: 50%}]}}"
	for rule, want := range map[string][]float64{
		"when: fell(Position), level: 100%, flash: 1Hz, min_flashes: 2, finish_flash: true": {100, 0, 100, 0},
		"when: '!Position', animation: up":                                                  {25, 50},
	} {
		w := parkedWorkshop(t, "lamps: {a: {outputs: [c.0], rules: [{"+rule+"}]}}"+animation)
		w.wait("900ms")
		w.reload("rules: [", "rules: [{when: Hazard, level: 100%}, ")
		w.wait("700ms")
		w.wantLight("c.0", want...)
		w.wait("3s")
		w.wantLight("c.0", want[len(want)-1])
	}
}

func TestEachLEDHasItsOwnStep(t *testing.T) {
	w := parkedWorkshop(t, `animations: {run: {steps: [{time: 1s, level: [100%, 50%], color: ["#f00", "#0f0"]}, {time: 1s, color: "#00f"}]}}
lamps: {a: {rgb: [[c.0, c.1, c.2], [c.3, c.4, c.5]], rules: [{when: '!Position', animation: run}]}}`)
	w.wait("1s")
	for output, want := range map[string][]float64{"c.0": {100, 0}, "c.1": {0}, "c.2": {0, 100}, "c.3": {0}, "c.4": {50, 0}, "c.5": {0, 100}} {
		w.wantLight(output, want...)
	}
}

func TestAWelcomeIsNotPlayedAgainAfterARestart(t *testing.T) {
	w := parkedWorkshop(t, "animations: {up: {steps: [{time: 1s, level: 25%}, {time: 1s, level: 50%}]}}\nlamps: {a: {outputs: [c.0], rules: [{when: '!Position', animation: up}]}}")
	w.wait("3s")
	w.forget()
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.wait("3s")
	w.wantLight("c.0", 50)
}

func TestTimersNeedNoPollingAndAllocateNothing(t *testing.T) {
	updates := 0
	cfg := load(t, `status: none
values: {tick: 'on_delay(!values.tick, 1h)', lit: 'pulse(values.tick, 10min)'}
lamps: {a: {outputs: [c.0], rules: [{when: values.lit, level: 100%}]}}`)
	loop := event.NewLoop(nil)
	memory := inputs.NewMemory(loop, inputs.NewSlots(cfg, nil))
	allocations := testing.AllocsPerRun(9, func() {
		for memory.Step() {
			updates++
		}
		loop.Now = memory.Due()
	})
	if allocations > 0 || loop.Now != 5*time.Hour+10*time.Minute || updates == 0 {
		t.Errorf("ten wake-ups reach %v, with %v allocations", loop.Now, allocations)
	}
}

func TestFlashPatternsAndAnimationsAllocateNothing(t *testing.T) {
	cfg := load(t, `values: {tick: 'on_delay(!values.tick, 700ms)', lit: 'pulse(values.tick, 500ms)'}
animations: {up: {repeat: true, steps: [{time: 100ms, level: [25%, 50%], fade: true}, {time: 50ms, level: 100%}]}}
lamps:
  a: {outputs: [c.0-1], fade: 100ms, rules: [{when: values.lit, animation: up}]}
  b: {outputs: [c.2], rules: [{when: values.tick, level: 100%, flash: 4Hz, min_flashes: 2, finish_flash: true, flash_low: 10%, sync: values.lit}]}`)
	decided := 0
	r, err := rig.New(cfg, rig.SpecOf(cfg), rig.Outputs{Emit: func(e event.Event) {
		if e.Kind == event.LampDecided {
			decided++
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	if n := testing.AllocsPerRun(3, func() { r.RunUntil(r.Now() + 2*time.Second) }); n > 0 || decided < 30 {
		t.Errorf("%v allocations in two seconds; %d decisions in all", n, decided)
	}
}

func TestAnotherDefinitionOfAValueIsNoEdge(t *testing.T) {
	w := parkedWorkshop(t, "values: {x: Dimmer > 10}\nlamps: {a: {outputs: [c.0], rules: [{when: 'pulse(values.x, 1s)', level: 100%}]}}")
	w.reload("> 10", "< 10")
	w.wait("100ms")
	w.wantLight("c.0", 0)
}

func TestALampThatIsDarkForNoTimeStaysDerated(t *testing.T) {
	w := newWorkshop(t, `buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k, theta_ja: 40}]}]
safety: {ambient: Temp}
lamps: {a: {outputs: [c.0-11], derate_floor: 10%, rules: [{when: '!rose(Position)', level: 100%}]}}`)
	w.repeat("Position", 0)
	w.repeat("Temp", 115)
	w.wait("20s")
	w.repeat("Temp", 25) // from which it recovers slowly
	w.wait("500ms")
	w.forget()
	before := w.light["c.0"][0]
	w.repeat("Position", 1)
	w.wait("10ms")
	if levels := w.takeLight("c.0"); before > 80 || slices.Max(levels) > before+5 {
		t.Errorf("from %v %% it went through %v", before, levels)
	}
}
