package gateway_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/lighting"
)

// Single steps decide what other memories and the lamps see within one instant.
func TestSingleStepsOfAMemory(t *testing.T) {
	type step struct {
		ms      time.Duration
		x       float64 // the input, or unreadable
		changed bool
		result  float64 // if it is valid
	}
	for value, steps := range map[string][]step{
		"latch(inputs.x, false)":                     {{0, 0, true, 0}, {0, 0, false, 0}, {0, unreadable, true, 0}},
		"latch(inputs.x, false) + latch(true, true)": {{0, 0, true, 0}, {0, 1, true, 1}, {0, 1, false, 1}},
		"changed(inputs.x)":                          {{0, 0, true, 0}, {0, 1, true, 1}, {0, 0, true, 1}, {0, 0, true, 0}, {0, 0, false, 0}},
		"rose(inputs.x)":                             {{0, 0, true, 0}, {0, 1, true, 1}, {0, unreadable, true, 0}, {0, unreadable, false, 0}},
		"fell(inputs.x)":                             {{0, 1, true, 0}, {0, unreadable, true, 0}, {0, 0, true, 0}},
		"on_delay(inputs.x, 10ms)":                   {{0, 1, true, 0}, {10, 0, true, 0}},
		"off_delay(inputs.x, inputs.x * 1s)":         {{0, 1, true, 1}, {0, 0, false, 1}, {1, 0, true, 0}},
		"off_delay(inputs.x && !values.v, 10ms)":     {{0, 1, true, 1}, {0, unreadable, false, 1}},
		"on_delay(inputs.x && !values.v, 10ms)":      {{0, 1, true, 0}, {0, unreadable, true, 0}, {0, unreadable, false, 0}},
		"on_delay(!values.v, 10ms)":                  {{0, 0, true, 0}, {10, 0, true, 1}, {10, 0, true, 0}, {10, 0, false, 0}},
	} {
		cfg := load(t, "inputs: {x: {gpio: GPIO5}}\nvalues: {v: '"+value+"'}\nlamps: {a: {outputs: [c.0], rules: [{level: values.v}]}}")
		var reading inputs.Reading
		loop := event.NewLoop(nil)
		slots := inputs.NewSlots(cfg, map[config.InputKind]inputs.Source{config.WiredValue: func(int) inputs.Reading { return reading }})
		memory := inputs.NewMemory(loop, slots)
		for i, s := range steps {
			loop.Now, reading = s.ms*time.Millisecond, inputs.Reading{Value: s.x}
			if math.IsNaN(s.x) {
				reading.Validity = lighting.Lost
			}
			slots.Poll()
			changed := memory.Step()
			result := slots.Evaluate(cfg.Values[0].Formula)
			if changed != s.changed || result.Validity == lighting.Valid && result.Value != s.result {
				t.Errorf("%s, step %d: changed is %v, with %+v", value, i, changed, result)
			}
		}
	}
}

func TestAReloadThatChangesWhatANameMeansIsNoEdge(t *testing.T) {
	const lamp = "\nlamps: {a: {outputs: [c.0], rules: [{when: 'pulse(changed(values.x), 1s)', level: 100%}]}}"
	w := parkedWorkshop(t, "values: {x: Dimmer > 10, y: Dimmer < 10}"+lamp)
	w.reload("{x:", "{y:", ", y:", ", x:")
	w.wait("100ms")
	w.reload()
	w.wait("100ms")
	w.wantLight("c.0", 0)
}

func TestAnEdgeDirectlyAfterAReloadCounts(t *testing.T) {
	w := parkedWorkshop(t, wiredInputs+"values: {x: Position}\nlamps: {a: {outputs: [c.0], rules: [{when: 'pulse(values.x, 1s)', level: 100%}]}}")
	w.wait("2s")
	w.forget()
	if err := w.Gateway().Reload(w.Now(), w.edited()); err != nil {
		t.Fatal(err)
	}
	w.repeat("Position", 1)
	w.wait("100ms")
	w.wantLight("c.0", 0, 100)
}

func TestAReloadHoldsALampByALatchWhoseInputIsLost(t *testing.T) {
	w := parkedWorkshop(t, "lamps: {a: {outputs: [c.0], limp_home: 50%, rules: [{when: 'latch(Position, Hazard)', level: 100%}]}}")
	w.stop("Position")
	w.wait("1s")
	w.reload("limp_home: 50%", "limp_home: hold")
	w.wait("3s")
	w.wantLight("c.0", 100, 50, 100)
}

func TestAPulseThatIsSetRunsOut(t *testing.T) {
	cfg := load(t, "lamps: {a: {outputs: [c.0], rules: [{when: 'pulse(Position, 1s)', level: 100%}]}}")
	loop := event.NewLoop(nil)
	memory := inputs.NewMemory(loop, inputs.NewSlots(cfg, nil))
	memory.Set(&cfg.Memories[0])
	memory.Step()
	if due := memory.Due(); due != time.Second {
		t.Errorf("it is due at %v", due)
	}
}

func TestOnlyAVeryLongChainOfEdgesTakesTime(t *testing.T) {
	for length, want := range map[int]time.Duration{10: 0, 100: time.Millisecond} {
		values := "values:\n  v0: rose(Position)\n"
		for i := range length {
			values += fmt.Sprintf("  v%d: fell(values.v%d)\n", i+1, i)
		}
		b := newBench(t, values+fmt.Sprintf("lamps: {a: {outputs: [c.0], rules: [{when: 'latch(values.v%d, false)', level: 100%%}]}}", length))
		b.send("BCM", nil)
		b.wait(1003)
		start := b.Now()
		b.events = nil
		b.send("BCM", benchSignals{"Position": 1})
		b.wait(20)
		if got := b.eventsOf(event.LampDecided); len(got) != 1 || got[0].At-start != want {
			t.Errorf("%d edges: got %+v, want one decision after %v", length, got, want)
		}
	}
}

func TestOnExitEndsTimersThatFollowLampsInSpiteOfALoop(t *testing.T) {
	for _, values := range []string{"", "values: {tick: 'on_delay(!values.tick, 1s)'}\n"} {
		w := parkedWorkshop(t, values+`safety: {on_exit: hold}
lamps:
  a: {outputs: [c.0], rules: [{when: 'off_delay(Position, 1s)', level: 100%}]}
  b: {outputs: [c.1], rules: [{when: 'off_delay(lamps.a.level > 0, 1h)', level: 100%}]}`)
		w.Gateway().Stop()
		w.settle()
		w.wantLight("c.1", 100, 0)
	}
}

func TestALampFoundLitWaitsForTheSignalsOfItsMemory(t *testing.T) {
	w := parkedWorkshop(t, "lamps: {a: {outputs: [c.0], rules: [{when: 'latch(Position ?? 0, false)', level: 100%}]}}")
	w.stop("Position")
	if err := w.Restart(0); err != nil {
		t.Fatal(err)
	}
	w.wait("200ms")
	w.wantLight("c.0", 100)
}

func TestWithoutMemoryAChangeThatIsTakenBackBeforeAStepDecidesNothing(t *testing.T) {
	b := newBench(t, "lamps: {a: {outputs: [c.0], rules: [{when: Position, level: 100%}]}}")
	b.send("BCM", nil)
	b.wait(100)
	b.events = nil
	b.Receive(b.frame("BCM", benchSignals{"Position": 1}))
	b.wait(100)
	if got := b.eventsOf(event.LampDecided); len(got) > 0 {
		t.Errorf("got %+v", got)
	}
}
