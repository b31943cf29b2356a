package gateway_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/lighting"
)

func TestOnlySignalsArePendingAtTheStart(t *testing.T) {
	b := newBench(t, `lamps: {stop: {outputs: [c.0], rules: [{when: Brake || gateway.limp_home, level: 100%}]}}`)
	want := []inputs.State{{Validity: lighting.Pending}, {Known: true, Validity: lighting.Valid}}
	if got := b.Gateway().State().Inputs; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestOnlyAChangedValueIsAnEvent(t *testing.T) {
	b := newBench(t, `lamps: {stop: {outputs: [c.0], rules: [{level: Speed}]}}`)
	for _, speed := range []float64{30, 30, 40} {
		b.send("ESC", benchSignals{"Speed": speed})
		b.wait(100)
	}
	if got := b.eventsOf(event.SignalChanged); len(got) != 2 || got[0].Value != 30 || got[1].Value != 40 {
		t.Errorf("got %+v", got)
	}
}

func TestLatencyCountsFromTheFirstChangedSignal(t *testing.T) {
	b := newBench(t, `lamps: {stop: {outputs: [c.0], rules: [{when: Brake && Regen, level: 100%}]}}`)
	b.wait(100)
	b.Receive(b.frame("ESC", benchSignals{"Brake": 1}))
	b.Skip(b.Now() + 20*time.Millisecond)
	b.Receive(b.frame("VCU", benchSignals{"Regen": 1}))
	b.wait(50)
	if got := b.Gateway().State().Latency; got.Count != 1 || got.Sum.Round(10*time.Millisecond) != 20*time.Millisecond {
		t.Errorf("got %+v, want one switch after 20 ms", got)
	}
}

func TestAFaultNamesItsSignal(t *testing.T) {
	b := newBench(t, `
can: {dbc: car.dbc, signals: {Brake: {invalid: SNA}, Volts: {valid: [9, 16]}, Fog: {timeout: 200ms}}}
lamps: {stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}}`)
	b.send("ESC", benchSignals{"Brake": 3})
	b.send("VCU", benchSignals{"Volts": 17.5})
	b.send("Paged", benchSignals{"Page": 2})
	b.wait(500)
	var details []string
	for _, e := range b.eventsOf(event.FaultChanged) {
		details = append(details, e.Detail.Error())
	}
	slices.Sort(details)
	if want := []string{`Brake is "SNA"`, "Volts is 17.5", "the page of Fog has stopped"}; !slices.Equal(details, want) {
		t.Errorf("got %q, want %q", details, want)
	}
}

func TestEachChangeOfASignalsValidityIsToldOnce(t *testing.T) {
	b := newBench(t, `lamps: {stop: {outputs: [c.0], rules: [{when: Brake, level: 100%}]}}`)
	b.send("ESC", benchSignals{"Brake": 1})
	b.wait(500)
	b.silence("ESC")
	b.wait(500)
	var told []string
	for _, e := range b.eventsOf(event.ValidityChanged) {
		told = append(told, e.Signal.Name+" "+e.Validity.String())
	}
	if want := []string{"Brake valid", "Brake lost"}; !slices.Equal(told, want) {
		t.Errorf("got %q, want %q", told, want)
	}
}
