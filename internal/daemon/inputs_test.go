package daemon_test

import (
	"context"
	"math"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
)

const (
	brakeLine, heatSensor = 0, 1

	wiredYAML = `version: 1
can: {dbc: lamps.dbc}
inputs: {brake: {gpio: GPIO5}, heat: {hwmon: ntc/temp1}}
buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}]
lamps:
  stop: {outputs: [a.0], limp_home: 50%, rules: [{when: inputs.brake, level: 100%}]}
  warning: {outputs: [a.1], limp_home: 25%, rules: [{when: inputs.heat > 80, level: 100%}]}
safety: {on_exit: hold}
`
)

// newWired returns a simulated board, with no gateway yet.
func newWired(t *testing.T) (*running, daemon.Hardware) {
	cfg, problems := configfile.LoadFS(fstest.MapFS{"lamps.dbc": {Data: []byte(lampsDBC)}, "a.yaml": {Data: []byte(wiredYAML)}}, "a.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	simulation, hardware, err := daemon.Simulate(cfg, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(hardware.Close)
	hardware.Remote = daemon.NewRemote(cfg)
	return &running{t: t, cfg: cfg, simulation: simulation, remote: hardware.Remote, link: &fakeLink{}, result: make(chan error, 1)}, hardware
}

func (r *running) run(hardware daemon.Hardware) {
	ctx, cancel := context.WithCancel(r.t.Context())
	r.cancel = cancel
	go func() { r.result <- daemon.Run(ctx, r.cfg, hardware, r.link, zap.NewNop()) }()
}

func (r *running) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Error(err)
	}
}

func TestSimulatedInputsAreSetThroughTheRemote(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, hardware := newWired(t)
		r.run(hardware)
		time.Sleep(100 * ms)
		r.want(0, 0)
		for _, step := range []struct {
			input                int
			value, stop, warning float64
		}{{brakeLine, 1, 100, 0}, {heatSensor, 90, 100, 100}, {brakeLine, math.NaN(), 50, 100}, {brakeLine, 0, 0, 100}} {
			r.must(r.remote.SetInput(t.Context(), step.input, step.value))
			time.Sleep(12 * ms)
			r.want(step.stop, step.warning)
		}
		for input, value := range map[int]float64{-1: 0, 2: 0, brakeLine: 0.5} {
			if r.remote.SetInput(t.Context(), input, value) == nil {
				t.Errorf("input %d has taken %v", input, value)
			}
		}
		r.must(r.end())
	})
}
