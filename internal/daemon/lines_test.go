package daemon_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const (
	linesDBC = `BO_ 256 Lights: 2 BCM
 SG_ Brake : 0|1@1+ (1,0) [0|1] "" LGW
 SG_ Tail : 8|8@1+ (1,0) [0|100] "%" LGW
`
	linesYAML = `version: 1
can: {dbc: lines.dbc, messages: {Lights: {timeout: none}}}
pwm: {fast: {chip: 0, channel: 0}, slow: {chip: 1, channel: 0}}
buses: [{spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k, pwm: [fast, slow]}]}]
lamps:
  stop: {outputs: [a.0], pwm: fast, rules: [{when: Brake, level: 100%}]}
  tail: {outputs: [a.1], pwm: slow, limp_home: 25%, rules: [{level: Tail}]}
`
	stopLamp, tailLamp = 0, 1
	slowWrite          = 60 * ms
)

// slowPWM takes effect at the end of a write.
type slowPWM struct {
	dimming.PWM
	hung atomic.Bool
}

func (p *slowPWM) Set(period, active time.Duration) error {
	time.Sleep(slowWrite)
	for p.hung.Load() {
		time.Sleep(ms)
	}
	return p.PWM.Set(period, active)
}

// dimmed is a daemon whose tail lamp has a slow PWM controller.
type dimmed struct {
	*testing.T
	cfg        *config.Config
	simulation *daemon.Simulation
	hardware   daemon.Hardware
	slow       *slowPWM
	link       *fakeLink
	logs       *observer.ObservedLogs
	cancel     context.CancelCauseFunc
	result     chan error
	tail       []float64 // every level since the last wantTail; under the simulation's lock
}

func loadLines(t *testing.T, edits ...string) *config.Config {
	text := strings.NewReplacer(edits...).Replace(linesYAML)
	cfg, problems := configfile.LoadFS(fstest.MapFS{"lines.dbc": {Data: []byte(linesDBC)}, "lines.yaml": {Data: []byte(text)}}, "lines.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}

func onSlowLine(t *testing.T, test func(*dimmed)) {
	synctest.Test(t, func(t *testing.T) {
		d := &dimmed{T: t, cfg: loadLines(t), link: &fakeLink{frames: make(chan can.Frame, 1)}, result: make(chan error, 1)}
		var err error
		if d.simulation, d.hardware, err = daemon.Simulate(d.cfg, zap.NewNop()); err != nil {
			t.Fatal(err)
		}
		defer d.hardware.Close()
		d.slow = &slowPWM{PWM: d.hardware.PWM[1]}
		d.hardware.PWM[1] = d.slow
		d.simulation.Do(func(board *sim.Board) {
			board.Watch(func(time.Duration, int) { d.tail = append(d.tail, d.level(board, tailLamp)) })
			d.tail = []float64{0}
		})
		d.run()
		time.Sleep(500 * ms)
		test(d)
		if d.cancel != nil {
			if err := d.end(nil); err != nil {
				t.Error(err)
			}
		}
		d.slow.hung.Store(false)
		time.Sleep(time.Second)
	})
}

func (d *dimmed) run() {
	core, logs := observer.New(zap.InfoLevel)
	ctx, cancel := context.WithCancelCause(d.Context())
	d.logs, d.cancel, d.hardware.Remote = logs, cancel, daemon.NewRemote(d.cfg)
	go func() { d.result <- daemon.Run(ctx, d.cfg, d.hardware, d.link, zap.New(core)) }()
}

func (d *dimmed) end(cause error) error {
	d.cancel(cause)
	d.cancel = nil
	return <-d.result
}

// level rounds to 5 %, which is coarser than a step of current.
func (d *dimmed) level(board *sim.Board, lamp int) float64 {
	return 5 * math.Round(rig.Measure(board, &d.cfg.Lamps[lamp]).Percent/5)
}

func (d *dimmed) send(brake, tail byte, wait time.Duration) {
	d.link.frames <- can.Frame{ID: 256, Len: 2, Data: [can.MaxFDLen]byte{brake, tail}}
	time.Sleep(wait)
}

func (d *dimmed) wantTail(levels ...float64) {
	d.Helper()
	d.simulation.Do(func(*sim.Board) {
		if got := slices.Compact(d.tail); !slices.Equal(got, levels) {
			d.Errorf("the tail lamp went through %v, want %v", got, levels)
		}
		d.tail = levels[len(levels)-1:]
	})
}

func TestALineThatIsSlowToStartIsNotMissing(t *testing.T) {
	onSlowLine(t, func(d *dimmed) { wantFaults(d.T, d.logs) })
}

func TestASlowLineHoldsUpOnlyItsOwnLamp(t *testing.T) {
	onSlowLine(t, func(d *dimmed) {
		d.send(1, 20, 2*ms)
		d.simulation.Do(func(board *sim.Board) {
			if got := d.level(board, stopLamp); got != 100 {
				d.Errorf("the stop lamp is at %v%%", got)
			}
		})
		d.wantTail(0) // lit now, it would flare
		time.Sleep(slowWrite)
		d.wantTail(0, 20)

		d.send(1, 80, 2*ms)
		d.send(1, 0, 2*ms)
		d.wantTail(20, 0) // going dark does not wait
		time.Sleep(time.Second)
		d.wantTail(0)
		wantFaults(d.T, d.logs)
	})
}

func TestALampFollowsChangesThatOutrunItsLine(t *testing.T) {
	onSlowLine(t, func(d *dimmed) {
		for level := byte(10); level <= 90; level += 5 {
			d.send(0, level, 11*ms)
		}
		time.Sleep(2 * slowWrite)
		d.wantTail(0, 10, 35, 60, 90)
	})
}

func TestAWriteThatNeverReturnsIsAPWMError(t *testing.T) {
	onSlowLine(t, func(d *dimmed) {
		d.send(0, 80, 100*ms)
		d.slow.hung.Store(true)
		d.send(0, 40, 101*ms)
		wantFaults(d.T, d.logs, "fault pwm_error")
		d.send(0, 60, time.Second)
		d.wantTail(0, 80, 40, 60) // by current

		d.slow.hung.Store(false)
		time.Sleep(time.Second)
		wantFaults(d.T, d.logs, "fault pwm_error", "fault healed pwm_error")
		d.wantTail(60, 30, 40, 60) // the late write's duty cycle, which bounds the light until the next
	})
}

func TestTheEndWaitsForTheLastWrite(t *testing.T) {
	onSlowLine(t, func(d *dimmed) {
		d.send(0, 80, 10*ms)
		if err := d.end(nil); err != nil {
			d.Error(err)
		}
		d.wantTail(0, 80, 25)
	})
}

func TestTheEndNamesAHungLine(t *testing.T) {
	onSlowLine(t, func(d *dimmed) {
		d.send(0, 80, 100*ms)
		d.slow.hung.Store(true)
		began := time.Now()
		if err := d.end(nil); !errors.Is(err, daemon.ErrUnreached) || !strings.Contains(err.Error(), ": the PWM line slow;") || time.Since(began) > 1100*ms {
			d.Errorf("after %v: %v", time.Since(began), err)
		}
		d.wantTail(0, 80, 25)
	})
}

func TestAReloadDuringAWriteChangesNoLight(t *testing.T) {
	for name, edits := range map[string][]string{"the same driver": nil, "a new driver": {"[a.0]", "[a.0, a.2]"}} {
		t.Run(name, func(t *testing.T) {
			onSlowLine(t, func(d *dimmed) {
				d.send(0, 80, 100*ms)
				d.send(0, 20, 5*ms)
				if err := d.hardware.Remote.Reload(d.Context(), loadLines(d.T, edits...)); err != nil {
					d.Error(err)
				}
				time.Sleep(200 * ms)
				d.wantTail(0, 80, 20)
			})
		})
	}
}

func TestALampThatIsTakenOverStaysLitDuringItsFirstWrite(t *testing.T) {
	onSlowLine(t, func(d *dimmed) {
		d.send(0, 80, 100*ms)
		if err := d.end(daemon.ErrHandOver); err != nil {
			d.Error(err)
		}
		d.cfg = loadLines(d.T, "chip: 1,", "frequency: 400Hz, chip: 1,")
		d.run()
		time.Sleep(200 * ms)
		d.wantTail(0, 80)
	})
}
