package gateway_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/core/hardware"
)

const workshopTwoBuses = `buses:
  - {spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}]}
  - {spi: /dev/spidev1.0, chips: [{name: d, type: bd18378, rext: 20k}]}
`

// stall lets the transfers that a frame starts take a given time.
func (w *workshop) stall(span time.Duration) {
	end := w.Now() + span
	w.wait("1ns")
	w.Skip(end)
}

func TestLatencyRunsFromTheFrameToTheEndOfItsTransfer(t *testing.T) {
	w := newWorkshop(t, workshopStopLamp)
	for i, span := range []time.Duration{time.Millisecond, 30 * time.Millisecond} {
		w.Settle(time.Second)
		w.send("Brake", float64(1-i))
		w.stall(span)
		w.wait("50ms")
	}
	want := hardware.Latency{Count: 2, Sum: 31 * time.Millisecond, Within: [...]uint64{0, 0, 0, 1, 1, 1, 1, 1, 2, 2}}
	if got := w.Gateway().State().Latency; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestLatencyOnABusyBusRunsFromTheFirstFrameThatWaits(t *testing.T) {
	w := newWorkshop(t, workshopTwoLamps, "not Brake", "Position")
	hang := w.inject("bus_hang", "c")
	w.wait("25ms") // a poll is under way by now
	w.send("Brake", 1)
	w.wait("10ms")
	w.send("Position", 1)
	w.wait("10ms")
	w.Board.Remove(hang)
	w.wait("50ms")
	if got := w.Gateway().State().Latency; got.Count != 1 || got.Sum < 20*time.Millisecond || got.Sum > 22*time.Millisecond {
		t.Errorf("got %+v, want one of just over 20 ms", got)
	}
}

func TestLatencyCountsOnlyWhatAFrameSwitches(t *testing.T) {
	for name, test := range map[string]struct {
		lamp  string
		fault string
		want  uint64
	}{
		"once for each bus":  {"outputs: [c.0-1, d.0], rules: [{when: Brake, level: 100%}]", "", 2},
		"no change of level": {"outputs: [c.0], rules: [{when: Brake, level: 50 + Speed}]", "", 1},
		"no flash edge":      {"outputs: [c.0], rules: [{when: Brake && Speed < 99, level: 100%, flash: 1Hz}]", "", 1},
		"no fade":            {"outputs: [c.0], fade: 1s, rules: [{when: Brake, level: 100%}]", "", 0},
		"no timeout":         {"outputs: [c.0], limp_home: 50%, rules: [{when: Regen && Brake, level: 100%}]", "", 0},
		"no failed bus":      {"outputs: [c.0], rules: [{when: Brake, level: 100%}]", "bus_error", 0},
		"no hung bus":        {"outputs: [c.0], rules: [{when: Brake, level: 100%}]", "bus_hang", 0},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkshop(t, workshopTwoBuses+"lamps: {stop: {"+test.lamp+"}}")
			fix := func() {}
			if test.fault != "" {
				f := w.inject(test.fault, "c")
				fix = func() { w.Board.Remove(f) }
			}
			w.wait("50ms")
			w.repeat("Brake", 1)
			w.wait("500ms")
			w.send("Speed", 10) // just as the flash goes dark
			fix()
			w.wait("1s")
			if got := w.Gateway().State().Latency.Count; got != test.want {
				t.Errorf("%d were counted, want %d", got, test.want)
			}
		})
	}
}

func TestLatencyLeavesOutAFrameThatCameWhileItsBusWasDown(t *testing.T) {
	for _, bus := range []string{
		"{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}]}",
		"{i2c: /dev/i2c-1, chips: [{name: c, type: bd7844, address: 0x50}]}",
	} {
		w := newWorkshop(t, "buses: ["+bus+"]\n"+workshopStopLamp)
		f := w.inject("bus_error", "c")
		w.wait("105ms")
		w.send("Brake", 1)
		w.wait("1ms")
		w.Board.Remove(f)
		w.wait("100ms")
		if state := w.Gateway().State(); state.Latency.Count != 0 || w.Board.Current(0, 0) == 0 {
			t.Errorf("%s: got %+v, with the lamp at %v A", bus, state.Latency, w.Board.Current(0, 0))
		}
	}
}
