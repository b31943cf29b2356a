package rig_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/safety"
)

// withBusErrors records when a bus_error is raised.
func withBusErrors(t *testing.T, cfg *config.Config, board sim.Spec) (r *rig.Rig, raised *[]time.Duration) {
	raised = new([]time.Duration)
	r, err := rig.New(cfg, board, rig.Outputs{Emit: func(e event.Event) {
		if e.Kind == event.FaultChanged && e.Fault.Kind == safety.BusError && e.Active {
			*raised = append(*raised, e.At)
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	return r, raised
}

func dimmerAt(percent int) *can.Frame {
	return &can.Frame{ID: 256, Len: 2, Data: [can.MaxFDLen]byte{byte(percent * 10), byte(percent * 10 >> 8)}}
}

func TestAHungTransferOnAnyBusIsReportedWithin100ms(t *testing.T) {
	cfg, _ := configfile.LoadFS(dimmerFiles, "board.yaml")
	for bus := range cfg.Buses {
		r, raised := withBusErrors(t, cfg, rig.SpecOf(cfg))
		r.RunUntil(time.Second)
		r.Board.Inject(sim.Fault{Kind: sim.BusHang, Bus: bus})
		r.Receive(dimmerAt(50))
		r.RunUntil(time.Second + 100*ms)
		if len(*raised) != 1 {
			t.Errorf("bus %d: raised at %v", bus, *raised)
		}
		state := r.Gateway().State()
		for i, lamp := range cfg.Lamps {
			chip := lamp.Outputs[0].Chip
			if hung := cfg.Chips[chip].Bus == bus; state.Lamps[i].Failed != hung || state.Chips[chip].Reachable == hung {
				t.Errorf("bus %d: %s is %+v, on %+v", bus, lamp.Name, state.Lamps[i], state.Chips[chip])
			}
		}
	}
}

// slowBus has one bus at the slowest clock, with a lamp on all outputs of each chip.
func slowBus(t *testing.T, device string, chips int, chip func(n int) string, outputs string) *config.Config {
	var board, lamps strings.Builder
	for n := range chips {
		fmt.Fprintf(&board, "      - {name: c%d, %s}\n", n, chip(n))
		fmt.Fprintf(&lamps, "  l%d: {outputs: [%s], current: 10mA, rules: [{level: Dimmer}]}\n", n, strings.ReplaceAll(outputs, "#", fmt.Sprint("c", n)))
	}
	return loadEdited(t, map[string]string{
		"dimmer.dbc": string(dimmerFiles["dimmer.dbc"].Data),
		"slow.yaml": "version: 1\ncan: {dbc: dimmer.dbc, messages: {Dash: {timeout: none}}}\n" +
			"buses:\n  - " + device + "\n    speed: 10kHz\n    chips:\n" + board.String() + "lamps:\n" + lamps.String(),
	}, "slow.yaml")
}

func TestTheLongestTransfersAreNoHang(t *testing.T) {
	const spi = "spi: /dev/spidev0.0"
	chained := func(int) string { return "type: bd18378, rext: 20k" }
	bd2808 := func(n int) string { return fmt.Sprintf("type: bd2808, riset: 100k, address: %d", n) }
	bd7844 := func(n int) string { return fmt.Sprintf("type: bd7844, address: %d", 0x50+n) }
	short, long := slowBus(t, spi, 1, chained, "#.0-11"), slowBus(t, spi, 32, chained, "#.0-11")
	for name, test := range map[string]struct{ cfg, fitted *config.Config }{
		"one chip":            {cfg: short},
		"32 chips":            {cfg: long},
		"32 in place of one":  {cfg: short, fitted: long},
		"BD2808s":             {cfg: slowBus(t, spi+"\n    read_back: true", 32, bd2808, "#.r0-7, #.g0-7, #.b0-7")},
		"BD7844s on slow I2C": {cfg: slowBus(t, "i2c: /dev/i2c-1", 8, bd7844, "#.0-15")},
	} {
		if test.fitted == nil {
			test.fitted = test.cfg
		}
		r, raised := withBusErrors(t, test.cfg, rig.SpecOf(test.fitted))
		for step := range 100 {
			r.Receive(dimmerAt(step * 37 % 101))
			r.RunUntil(r.Now() + 200*ms)
		}
		r.Board.Inject(sim.Fault{Kind: sim.BusHang})
		injected := r.Now()
		r.RunUntil(injected + 2*time.Second)
		if len(*raised) != 1 || (*raised)[0] < injected {
			t.Errorf("%s: raised at %v, but it hangs only from %v", name, *raised, injected)
		}
	}
}

func TestAHangOutlastsAReloadAndThenHeals(t *testing.T) {
	g := newGarage(t)
	g.inject("bus_hang", "a")
	g.send(lights, 0)
	g.reload("1Hz", "2Hz")
	if err := g.Reload(g.load("a.2", "a.3")); err == nil || !strings.Contains(err.Error(), "has not returned") {
		t.Errorf("other outputs on the hung bus gave %v", err)
	}
	g.wait(time.Second)
	g.want("a.0", 15)
	g.want("b.r0", 15, 0)
	g.wantFaults("bus_error /dev/spidev0.0 true")

	g.Board.Remove(sim.Fault{Kind: sim.BusHang})
	g.wait(100 * ms)
	g.want("a.0", 15, 0)
	g.wantFaults("bus_error /dev/spidev0.0 true, bus_error /dev/spidev0.0 false")
}

func TestAReloadDoesNotWaitForEverForABusThatIsAboutToHang(t *testing.T) {
	g := newGarage(t)
	g.Board.Inject(sim.Fault{Kind: sim.BusHang})
	g.wait(25 * ms)
	if err := g.Reload(g.load("a.2", "a.3")); err == nil || !strings.Contains(err.Error(), "has not returned") {
		t.Errorf("got %v", err)
	}
}

func TestAChipsDIDShowsAHungLinkAsFailed(t *testing.T) {
	g := newGarage(t)
	did := g.cfg.Chips[0].Codes.DID
	link := func() byte { return g.ask(0x22, byte(did>>8), byte(did))[5] } // after a first frame's header, the service and the DID
	before := link()
	g.inject("bus_hang", "a")
	if after := link(); before != 1 || after != 4 {
		t.Errorf("the link went from %d to %d, want from up to failed", before, after)
	}
}
