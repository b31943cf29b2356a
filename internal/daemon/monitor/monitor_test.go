package monitor_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/daemon/monitor"
	"github.com/lightgw/lightgw/internal/daemon/virtualbus"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/linux/netif"
	"github.com/lightgw/lightgw/internal/sim"
)

const (
	ms     = time.Millisecond
	carDBC = `BO_ 256 Pedals: 3 ESC
 SG_ Brake : 16|1@1+ (1,0) [0|1] "" LGW
`
	carYAML = `version: 1
can: {dbc: car.dbc, messages: {Pedals: {timeout: 10s, e2e: {profile: autosar-11, data_id: 1}}}}
buses: [{spi: '/dev/s"pi\', chips: [{name: a, type: bd18378, rext: 20k}]}]
inputs: {wire: {gpio: GPIO5}, temp: {hwmon: ntc/temp1}}
lamps:
  stop: {outputs: [a.0-1], rules: [{when: Brake, level: 100%}]}
`
	bus = `bus="/dev/s\"pi\\"`
)

type bench struct {
	*testing.T
	routes     map[string]http.Handler
	simulation *daemon.Simulation
	remote     *daemon.Remote
	node       *virtualbus.Node
	e2e        *e2e.Sender
	refusals   monitor.Refusals
	unsaved    bool
	uncopied   bool
	stop       func()
}

func onBench(t *testing.T, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		cfg, problems := configfile.LoadFS(fstest.MapFS{"car.dbc": {Data: []byte(carDBC)}, "car.yaml": {Data: []byte(carYAML)}}, "car.yaml")
		if cfg == nil {
			t.Fatal(problems)
		}
		simulation, hardware, err := daemon.Simulate(cfg, zap.NewNop())
		if err != nil {
			t.Fatal(err)
		}
		defer hardware.Close()
		link := virtualbus.New()
		ctx, cancel := context.WithCancel(t.Context())
		b := &bench{T: t, simulation: simulation, node: link.Join(), e2e: e2e.NewSender(*cfg.Messages[0].E2E), stop: cancel}
		hardware.Remote = daemon.NewRemote(cfg)
		b.remote = hardware.Remote
		b.routes = monitor.Routes(monitor.Subject{
			Version: "1.2.3", Remote: hardware.Remote, Refused: func() monitor.Refusals { return b.refusals },
			Unsaved: func() bool { return b.unsaved }, Uncopied: func() bool { return b.uncopied },
			Link: func() canlink.Counts {
				return canlink.Counts{Received: 1, Sent: 2, Overrun: 3, Congested: 4, WhileDown: 5, Refused: 6, ControllerOverruns: 7}
			},
			Controller: func() (netif.Status, error) {
				return netif.Status{Kind: "can", State: netif.ErrorPassive, HasCounters: true, TxErrors: 128, RxErrors: 9, Passives: 2}, nil
			},
		})
		result := make(chan error, 1)
		go func() { result <- daemon.Run(ctx, cfg, hardware, link, zap.NewNop()) }()
		time.Sleep(100 * ms)
		test(b)
		cancel()
		if <-result != nil {
			t.Error("the gateway failed")
		}
	})
}

func (b *bench) get(path string) *httptest.ResponseRecorder {
	time.Sleep(daemon.SnapshotInterval)
	w := httptest.NewRecorder()
	b.routes["GET "+path].ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
	return w
}

func (b *bench) brake(pressed byte, corrupt func(*can.Frame)) {
	frame := can.Frame{ID: 256, Len: 3, Data: [can.MaxFDLen]byte{2: pressed}}
	b.e2e.Protect(&frame)
	if corrupt != nil {
		corrupt(&frame)
	}
	if err := b.node.Send(&frame); err != nil {
		b.Fatal(err)
	}
	time.Sleep(10 * ms)
}

func (b *bench) disturb(f sim.Fault, span time.Duration) {
	b.simulation.Do(func(board *sim.Board) { board.Inject(f) })
	time.Sleep(span)
}

func (b *bench) remove(f sim.Fault) {
	b.simulation.Do(func(board *sim.Board) { board.Remove(f) })
	time.Sleep(200 * ms)
}

func (b *bench) value(series string) float64 {
	b.Helper()
	for line := range strings.Lines(b.get("/metrics").Body.String()) {
		if text, found := strings.CutPrefix(line, "lightgw_"+series+" "); found {
			if value, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil {
				return value
			}
		}
	}
	b.Fatalf("there is no %s", series)
	return 0
}

func (b *bench) want(values map[string]float64) {
	b.Helper()
	for series, want := range values {
		if got := b.value(series); got != want {
			b.Errorf("%s is %v, want %v", series, got, want)
		}
	}
}

func (b *bench) wantHealth(code int, body string) {
	b.Helper()
	if w := b.get("/healthz"); w.Code != code || strings.TrimSpace(w.Body.String()) != body {
		b.Errorf("got %d %s, want %d %s", w.Code, w.Body, code, body)
	}
}

func TestFramesAndTheirLatencyAreCounted(t *testing.T) {
	onBench(t, func(b *bench) {
		b.brake(1, nil)
		b.brake(1, nil)
		b.brake(0, nil)
		b.brake(1, func(f *can.Frame) { f.Data[0]++ })
		b.brake(1, nil) // which skips a count
		b.brake(1, func(f *can.Frame) { f.Len-- })
		b.brake(1, func(f *can.Frame) { f.Len-- })
		b.want(map[string]float64{
			`build_info{version="1.2.3"}`:                               1,
			`message_frames_total{message="Pedals"}`:                    3,
			`message_errors_total{check="checksum",message="Pedals"}`:   1,
			`message_errors_total{check="counter",message="Pedals"}`:    1,
			`message_errors_total{check="length",message="Pedals"}`:     2,
			`can_frames_total{direction="out"}`:                         2,
			`can_dropped_frames_total{direction="in",reason="overrun"}`: 3,
			`frame_to_latch_seconds_count`:                              2,
			`frame_to_latch_seconds_bucket{le="0.001"}`:                 2,
		})
		if wireTime := 2 * 2 * 16e-6; b.value("frame_to_latch_seconds_sum") < wireTime {
			b.Error("two switchings were faster than their two words each at 1 MHz")
		}
	})
}

func TestTheControllersErrorsAreShown(t *testing.T) {
	onBench(t, func(b *bench) {
		b.want(map[string]float64{
			`can_dropped_frames_total{direction="in",reason="controller_overrun"}`: 7,
			`can_controller_state{state="error-passive"}`:                          1,
			`can_controller_state{state="error-active"}`:                           0,
			`can_error_counter{direction="out"}`:                                   128,
			`can_error_counter{direction="in"}`:                                    9,
			`can_error_passive_total`:                                              2,
		})
	})
}

func TestTheBoardsTroublesAreCounted(t *testing.T) {
	onBench(t, func(b *bench) {
		b.brake(1, nil)
		open := sim.Fault{Kind: sim.Open, Output: 1}
		b.disturb(open, 200*ms)
		b.want(map[string]float64{`fault_active{fault="open",target="a.1"}`: 1, `lamp_failed{lamp="stop"}`: 1, `active_faults`: 1})
		b.remove(open)
		b.disturb(open, 200*ms)
		b.remove(open)
		b.disturb(sim.Fault{Kind: sim.Reset}, 200*ms)
		b.want(map[string]float64{
			`fault_active{fault="open",target="a.1"}`: 0, `faults_total{fault="open",target="a.1"}`: 2,
			`chip_resets_total{chip="a"}`: 1, `lamp_level_ratio{lamp="stop"}`: 1, `derating_ratio`: 0,
			`bus_retries_total{` + bus + `,cause="error"}`: 0,
		})

		b.disturb(sim.Fault{Kind: sim.Overheat, Value: 140}, 2*time.Second)
		b.want(map[string]float64{`chip_derated{chip="a"}`: 1, `derating_ratio`: 1})
		for cause, f := range map[string]sim.Fault{"echo": {Kind: sim.Noise, Value: 0.01}, "error": {Kind: sim.BusError}} {
			series := `bus_retries_total{` + bus + `,cause="` + cause + `"}`
			before := b.value(series)
			b.disturb(f, 500*ms)
			b.remove(f)
			if b.value(series) <= before {
				b.Errorf("%s has not risen", series)
			}
		}
	})
}

func TestHealth(t *testing.T) {
	onBench(t, func(b *bench) {
		b.wantHealth(200, `{"status":"ok","problems":[]}`)
		b.uncopied = true
		b.wantHealth(200, `{"status":"degraded","problems":["the copy of the configuration cannot be written"]}`)
		b.uncopied = false
		b.disturb(sim.Fault{Kind: sim.BusError}, 200*ms)
		b.wantHealth(503, `{"status":"failing","problems":["bus_error /dev/s\"pi\\"]}`)
		b.remove(sim.Fault{Kind: sim.BusError})
		b.disturb(sim.Fault{Kind: sim.BusHang}, 80*ms)
		b.wantHealth(503, `{"status":"failing","problems":["a transfer is stuck on /dev/s\"pi\\","bus_error /dev/s\"pi\\"]}`)
		b.remove(sim.Fault{Kind: sim.BusHang})
		time.Sleep(10 * time.Second)
		b.refusals = monitor.Refusals{Count: 2, Latest: true}
		b.wantHealth(200, `{"status":"degraded","problems":["limp_home","timeout Pedals","the last reload was refused"]}`)
		b.want(map[string]float64{"loop_up": 1, "limp_home": 1, `reloads_total{result="refused"}`: 2})

		b.stop()
		time.Sleep(time.Second)
		b.refusals.Latest, b.unsaved = false, true
		b.wantHealth(503, `{"status":"failing","problems":["the control loop does not answer","the fault memory cannot be written"]}`)
		b.want(map[string]float64{"loop_up": 0})
	})
}

func TestTheMetricsAreThoseOfTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/guide/monitoring.md")
	if err != nil {
		t.Fatal(err)
	}
	names := func(pattern, text string) (found []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			found = append(found, match[1])
		}
		return slices.Sorted(slices.Values(found))
	}
	onBench(t, func(b *bench) {
		b.brake(1, nil)
		b.disturb(sim.Fault{Kind: sim.Open}, 200*ms)
		text := b.get("/metrics").Body.String()
		if got, want := names(`# TYPE lightgw_(\w+)`, text), names("(?m)^\\| `lightgw_(\\w+)`", string(manual)); !slices.Equal(got, want) {
			b.Errorf("served %s\nthe manual has %s", got, want)
		}
		if problems, err := promlint.New(strings.NewReader(text)).Lint(); err != nil || len(problems) > 0 {
			b.Error(problems, err)
		}
	})
}
