package gateway_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/lighting"
)

func (b *bench) wantChanges(kind event.Kind, want ...string) {
	b.t.Helper()
	var got []string
	for _, e := range b.eventsOf(kind) {
		got = append(got, fmt.Sprint(e.Input, ": ", e.Value, " ", e.Validity))
	}
	if !slices.Equal(got, want) {
		b.t.Errorf("by %v the changes are %q, want %q", b.Now(), got, want)
	}
	b.events = nil
}

func TestEachChangeOfAValueIsReportedOnceAndAgainAfterAReload(t *testing.T) {
	b := newBench(t, "values: {twice: 2 * Dimmer}\nlamps: {a: {outputs: [c.0], rules: [{level: values.twice}]}}")
	b.wait(100)
	b.wantChanges(event.ValueChanged)
	b.send("BCM", benchSignals{"Dimmer": 7})
	b.wait(100)
	b.wantChanges(event.ValueChanged, "0: 14 valid")
	if err := b.Reload(b.cfg); err != nil {
		t.Fatal(err)
	}
	b.wait(100)
	b.silence("BCM")
	b.wait(1000)
	b.wantChanges(event.ValueChanged, "0: 14 valid", "0: 14 lost")
	if got := b.Gateway().State().Values; !slices.Equal(got, []inputs.State{{Value: 14, Validity: lighting.Lost, Known: true}}) {
		t.Errorf("the state is %+v", got)
	}
}

func TestEachChangeOfAnInputIsReportedOnce(t *testing.T) {
	b := newBench(t, wiredStop)
	b.wait(100)
	b.wantChanges(event.WiredChanged, "0: 0 valid")
	for _, celsius := range []float64{0, 20, 20, 130, 140} {
		b.SetInput(sensor, celsius)
		b.wait(100)
	}
	b.wantChanges(event.WiredChanged, "1: 0 valid", "1: 20 valid", "1: 20 lost")
	want := []inputs.State{{Known: true}, {Value: 20, Validity: lighting.Lost, Known: true}}
	if got := b.Gateway().State().Wired; !slices.Equal(got, want) {
		t.Errorf("the state is %+v", got)
	}
}

func TestTheFaultOfAnInputSaysWhy(t *testing.T) {
	for _, c := range []struct {
		inputs  string
		reading float64
		err     error
		want    string
	}{
		{wiredStop, 130, nil, "it reads 130, outside -40 to 125"},
		{wiredStop, 130, errors.New("no answer"), "no answer"},
		{numberedInputs, math.Inf(1), nil, "its reading is not a number"},
	} {
		b := newBench(t, c.inputs)
		b.Gateway().SetInput(b.Now(), sensor, c.reading, c.err)
		b.SetInput(brakeWire, 1)
		b.wait(100)
		if got := b.Gateway().State().Faults; len(got) != 1 || fmt.Sprint(got[0].Detail) != c.want {
			t.Errorf("got %+v, want %q", got, c.want)
		}
	}
}

func TestAStoppingGatewayTakesNoReading(t *testing.T) {
	w := newWorkshop(t, wiredStop+"safety: {on_exit: hold}")
	w.SetInput(sensor, 20)
	w.SetInput(brakeWire, 1)
	w.wait("100ms")
	w.SetInput(brakeWire, 0) // not debounced yet
	w.Gateway().Stop()
	w.Skip(w.Now() + 20*time.Millisecond)
	w.SetInput(sensor, 30)
	w.settle()
	w.wantLight("c.0", 0, 100)
	if got := w.Gateway().State().Wired[sensor].Value; got != 20 {
		t.Errorf("the sensor is at %v", got)
	}
}

func TestARepeatedReadingDoesNotRestartTheDebouncing(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	w.SetInput(brakeWire, 1)
	w.wait("6ms")
	w.Gateway().SetInput(w.Now(), brakeWire, 1, nil)
	w.wait("6ms")
	w.wantLight("c.0", 0, 100)
}

func TestALevelThatLastedWhileTheOwnerWasLateCounts(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	w.SetInput(brakeWire, 1)
	w.Skip(w.Now() + 20*time.Millisecond)
	w.SetInput(brakeWire, 0)
	w.wait("20ms")
	w.wantLight("c.0", 0, 100, 0)
}

func TestReadingsOfTwoInputsBeforeAStepAreOneChange(t *testing.T) {
	w := newWorkshop(t, "inputs: {a: {gpio: GPIO5, debounce: 0s}, b: {gpio: GPIO6, debounce: 0s}}\n"+
		"lamps: {a: {outputs: [c.0], rules: [{when: 'latch(inputs.a && !inputs.b, false)', level: 100%}]}}")
	w.SetInput(0, 1)
	w.SetInput(1, 1)
	if got := w.Gateway().State().Wired; got[0].Value != 1 || got[1].Value != 1 {
		t.Errorf("without debouncing, the state is %+v", got)
	}
	w.wait("20ms")
	w.wantLight("c.0", 0)
}

func TestAnInputThatKeepsFailingDoesNotLightAParkedCar(t *testing.T) {
	w := newWorkshop(t, wiredStop+"safety: {supervise_when: Ignition}")
	w.repeat("Ignition", 0)
	w.wait("10ms")
	for _, level := range []float64{unreadable, 0, unreadable, 0} {
		w.SetInput(brakeWire, level)
		w.wait("100ms")
	}
	w.wantLight("c.0", 0)
}

func TestMemorySeesALevelThatCameAndWentWhileTheOwnerWasLate(t *testing.T) {
	w := newWorkshop(t, wiredStop, "when: inputs.brake", "when: 'latch(inputs.brake, false)'")
	for _, level := range []float64{1, 0} {
		w.SetInput(brakeWire, level)
		w.Skip(w.Now() + 20*time.Millisecond)
	}
	w.wait("20ms")
	w.wantLight("c.0", 0, 100)
}

func TestTheModeIsLimpHomeWhileAnInputIsNotTrusted(t *testing.T) {
	w := newWorkshop(t, wiredStop)
	for _, level := range []float64{unreadable, 0, unreadable, 0} {
		w.SetInput(brakeWire, level)
		w.wait("100ms")
	}
	if mode := w.Gateway().State().Mode; mode != status.LimpHome {
		t.Errorf("the mode is %v", mode)
	}
}
