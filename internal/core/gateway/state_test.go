package gateway_test

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/core/hardware"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

func TestTheStateHasAMessagesHealthAndItsInvalidValue(t *testing.T) {
	w := newWorkshop(t, "can: {dbc: car.dbc, signals: {Brake: {invalid: SNA}}}\n"+workshopStopLamp)
	w.send("Brake", 3)
	w.wait("10ms")
	want := inputs.MessageState{Validity: lighting.Valid, Fault: safety.Invalid, Heard: true, LastGood: 100 * time.Millisecond, Frames: inputs.FrameCounts{Good: 1}}
	if got := w.Gateway().State().Messages; !slices.Equal(got, []inputs.MessageState{want}) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := w.input("Brake"); got != (inputs.State{Value: 3, Known: true, Validity: lighting.Lost}) {
		t.Errorf("Brake is %+v", got)
	}
}

func TestTheStateHasTheStandingFaultsAndCountsAll(t *testing.T) {
	w := brakingWorkshop(t, workshopStopLamp)
	for range 2 {
		open := w.inject("open", "c.0")
		w.wait("200ms")
		w.Board.Remove(open)
		w.wait("200ms")
	}
	w.stop("Brake")
	w.wait("200ms")
	w.wantCounts(map[string]uint64{"open c.0": 2, "timeout ESC": 1})
	if got := w.Gateway().State().Faults; len(got) != 1 || got[0].Fault.Kind != safety.Timeout || got[0].At != w.Now()-50*time.Millisecond {
		t.Errorf("these stand: %+v", got)
	}
}

func (w *workshop) wantCounts(want map[string]uint64) {
	w.t.Helper()
	got := map[string]uint64{}
	for f, count := range w.Gateway().State().Confirmed {
		got[f.Name(w.cfg)] = count
	}
	if !maps.Equal(got, want) {
		w.t.Errorf("the faults were counted as %v, want %v", got, want)
	}
}

func TestOnlyALitLampThatHeatDimsIsDerated(t *testing.T) {
	w := newWorkshop(t, `lamps:
  hot: {outputs: [c.0], derate_floor: 50%, rules: [{level: 100%}]}
  dark: {outputs: [c.1], derate_floor: 50%, rules: [{level: off}]}
  cool: {outputs: [d.0], rules: [{level: 100%}]}`)
	w.inject("overheat", "c")
	w.wait("5s")
	state := w.Gateway().State()
	for i, lamp := range state.Lamps {
		if lamp.Derated != (i == 0) {
			t.Errorf("%s is %+v", w.cfg.Lamps[i].Name, lamp)
		}
	}
	if light := rig.Measure(w.Board, &w.cfg.Lamps[0]); light.Percent != 50 || math.Abs(state.Derating-0.5) > 1e-9 {
		t.Errorf("the derating is %v, with the lamp at %v %%", state.Derating, light.Percent)
	}
}

func TestAChipThatDoesNotAnswerOnAWorkingBusIsUnreachable(t *testing.T) {
	w := newWorkshop(t, `buses: [{i2c: /dev/i2c-1, chips: [{name: c, type: bd7844, address: 0x50}, {name: d, type: bd7844, address: 0x51}]}]
lamps: {stop: {outputs: [c.0, d.0], rules: [{level: 100%}]}}`)
	w.inject("power_loss", "d")
	w.wait("200ms")
	if chips := w.Gateway().State().Chips; !chips[0].Reachable || chips[1].Reachable {
		t.Errorf("got %+v", chips)
	}
}

func TestBadEchoesAreCountedForEachBusAndThroughAReload(t *testing.T) {
	w := newWorkshop(t, workshopTwoBuses+"lamps: {stop: {outputs: [c.0, d.0], rules: [{level: 100%}]}}")
	noise := w.inject("noise", "d")
	w.wait("2s")
	w.Board.Remove(noise)
	w.wait("1s")
	before := w.Gateway().State().BadEchoes
	w.reload("d.0", "d.0-1")
	w.wait("1s")
	if after := w.Gateway().State().BadEchoes; len(before) != 2 || before[0] != 0 || before[1] == 0 || before[1] > 100 || !slices.Equal(after, before) {
		t.Errorf("got %v and then %v", before, after)
	}
}

func TestTheStateCountsAChipsResetsAndRepairs(t *testing.T) {
	for name, want := range map[string]hardware.ChipState{"reset": {Resets: 1}, "overheat": {Resets: 1}, "register": {Repairs: 1}} {
		w := brakingWorkshop(t, "buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18377, rext: 20k}]}]\n"+workshopStopLamp)
		f := w.inject(name, "c")
		if name == "overheat" {
			w.wait("100ms") // for its warning, by which the reset is known to be from heat
			f.Value = 160
			w.Board.Inject(f)
			w.wait("100ms")
			w.Board.Remove(f)
		}
		w.wait("10s")
		if got := w.Gateway().State().Chips[0]; got.Resets != want.Resets || got.Repairs != want.Repairs {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}
