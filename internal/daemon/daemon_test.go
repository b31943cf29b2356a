package daemon_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/canlink"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const (
	ms = time.Millisecond

	lampsDBC = `BO_ 256 Lights: 1 BCM
 SG_ Brake : 0|1@1+ (1,0) [0|1] "" LGW
 SG_ Position : 1|1@1+ (1,0) [0|1] "" LGW
 SG_ Turn : 2|1@1+ (1,0) [0|1] "" LGW
`
	lampsYAML = `version: 1
can: {dbc: lamps.dbc, messages: {Lights: {timeout: none}}}
buses:
  - {spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}
  - {spi: /dev/spidev1.0, chips: [{name: b, type: bd18377, rext: 20k}]}
lamps:
  stop: {outputs: [a.0], rules: [{when: Brake, level: 100%%}]}
  tail: {outputs: [b.0], limp_home: 25%%, rules: [{when: Position, level: 50%%}]}
  turn: {outputs: [a.1], rules: [{when: Turn, level: 100%%, flash: 1Hz}]}
safety: {on_exit: %s}
`
)

type fakeLink struct {
	frames  chan can.Frame
	states  chan canlink.State
	explode atomic.Bool
}

func (l *fakeLink) Frames() <-chan can.Frame     { return l.frames }
func (l *fakeLink) States() <-chan canlink.State { return l.states }
func (l *fakeLink) Drained() bool                { return true }
func (l *fakeLink) Close() error                 { return nil }

func (l *fakeLink) Send(*can.Frame) {
	if l.explode.Swap(false) {
		panic("a bug in the core")
	}
}

// hookedSPI calls before ahead of each transfer.
type hookedSPI struct {
	spi.Conn
	before *atomic.Pointer[func()]
}

func (h hookedSPI) TxPackets(packets []spi.Packet) error {
	if before := h.before.Swap(nil); before != nil {
		(*before)()
	}
	return h.Conn.TxPackets(packets)
}

type running struct {
	t          *testing.T
	cfg        *config.Config
	simulation *daemon.Simulation
	link       *fakeLink
	remote     *daemon.Remote
	beforeSPI  atomic.Pointer[func()] // on the second bus, once
	cancel     func()
	result     chan error
}

// start runs a daemon with every lamp commanded on.
func start(t *testing.T, onExit string, log *zap.Logger) *running {
	files := fstest.MapFS{"lamps.dbc": {Data: []byte(lampsDBC)}, "lamps.yaml": {Data: fmt.Appendf(nil, lampsYAML, onExit)}}
	cfg, problems := configfile.LoadFS(files, "lamps.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	simulation, hardware, err := daemon.Simulate(cfg, log)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	r := &running{
		t: t, cfg: cfg, simulation: simulation, cancel: cancel, result: make(chan error, 1),
		link: &fakeLink{frames: make(chan can.Frame, 1), states: make(chan canlink.State, 1)},
	}
	r.remote = daemon.NewRemote(cfg)
	hardware.Remote = r.remote
	hardware.Buses[1].SPI = hookedSPI{hardware.Buses[1].SPI, &r.beforeSPI}
	go func() {
		err := daemon.Run(ctx, cfg, hardware, r.link, log)
		if errors.Is(err, daemon.ErrPanic) {
			err = errors.Join(err, daemon.Park(cfg, hardware, r.link, log))
		}
		hardware.Close()
		r.result <- err
	}()
	r.send(0b111)
	time.Sleep(100 * ms)
	r.want(100, 50, 100)
	return r
}

func (r *running) send(signals byte) {
	r.link.frames <- can.Frame{ID: 256, Len: 1, Data: [can.MaxFDLen]byte{signals}}
}

func (r *running) end() error {
	r.cancel()
	return <-r.result
}

func (r *running) want(percent ...float64) {
	r.t.Helper()
	r.simulation.Do(func(board *sim.Board) {
		for lamp, want := range percent {
			if got := rig.Measure(board, &r.cfg.Lamps[lamp]).Percent; math.Abs(got-want) > 0.1 {
				r.t.Errorf("%s is at %v%%, want %v%%", r.cfg.Lamps[lamp].Name, got, want)
			}
		}
	})
}

func TestOnExit(t *testing.T) {
	for action, want := range map[string][]float64{"limp_home": {0, 25, 0}, "off": {0, 0, 0}, "hold": {100, 50, 0}} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, action, zap.NewNop())
			if err := r.end(); err != nil {
				t.Error(err)
			}
			r.want(want...)
		})
	}
}

func TestParkAppliesOnExitAfterAPanic(t *testing.T) {
	for place, provoke := range map[string]func(*running){
		"the core": func(r *running) { r.link.explode.Store(true) },
		"a bus":    func(r *running) { r.beforeSPI.Store(new(func() { panic("a bug in a bus") })) },
	} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, "limp_home", zap.NewNop())
			provoke(r)
			if err := <-r.result; err == nil || !strings.Contains(err.Error(), "a bug in "+place) {
				t.Errorf("got %v", err)
			}
			r.want(0, 25, 0)
		})
	}
}

func TestParkLeavesTheLampsAsAStopWould(t *testing.T) {
	for action, want := range map[string][]float64{"limp_home": {0, 25, 0}, "off": {0, 0, 0}, "hold": {100, 50, 0}} {
		synctest.Test(t, func(t *testing.T) {
			r := start(t, action, zap.NewNop())
			r.link.explode.Store(true) // while the flashing lamp is lit
			if err := <-r.result; !errors.Is(err, daemon.ErrPanic) {
				t.Errorf("got %v", err)
			}
			r.want(want...)
		})
	}
}

func TestOnExitOutlastsAGlitch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, "off", zap.NewNop())
		glitch := sim.Fault{Kind: sim.BusError}
		r.simulation.Do(func(b *sim.Board) { b.Inject(glitch) })
		time.AfterFunc(100*ms, func() { r.simulation.Do(func(b *sim.Board) { b.Remove(glitch) }) })
		if err := r.end(); err != nil {
			t.Error(err)
		}
		r.want(0, 0, 0)
	})
}

func TestABusThatOnExitCannotReachIsNamed(t *testing.T) {
	for _, parking := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			const named = "could not be reached: /dev/spidev0.0;"
			r := start(t, "off", zap.NewNop())
			r.simulation.Do(func(b *sim.Board) { b.Inject(sim.Fault{Kind: sim.BusError}) })
			if parking {
				r.link.explode.Store(true)
				if err := <-r.result; err == nil || !strings.Contains(err.Error(), named) {
					t.Errorf("park gave %v", err)
				}
			} else if err := r.end(); !errors.Is(err, daemon.ErrUnreached) || !strings.Contains(err.Error(), named) {
				t.Errorf("a stop gave %v", err)
			}
			r.want(100, 0)
		})
	}
}

func TestParkReachesEveryTypeOfChip(t *testing.T) {
	for _, example := range []string{"rear.yaml", "cabin.yaml"} {
		for _, action := range []config.ExitAction{config.ExitOff, config.ExitLimpHome, config.ExitHold} {
			synctest.Test(t, func(t *testing.T) {
				cfg, _ := configfile.LoadFS(configs.Files, example)
				cfg.Safety.OnExit = action
				_, hardware, err := daemon.Simulate(cfg, zap.NewNop())
				if err == nil {
					defer hardware.Close()
					err = daemon.Park(cfg, hardware, &fakeLink{}, zap.NewNop())
				}
				if err != nil {
					t.Errorf("%s with %v: %v", example, action, err)
				}
			})
		}
	}
}

func TestAStuckLogHoldsUpNoLamp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		log := daemon.NewLogger(writer, zap.DebugLevel, daemon.LogFormat{})
		r := start(t, "off", log.Logger)
		for i := range 3000 {
			r.send(byte(i % 2))
			time.Sleep(ms)
			r.want(float64(100 * (i % 2)))
		}
		if err := r.end(); err != nil {
			t.Error(err)
		}

		go func() { log.Close(); writer.Close() }()
		if text, _ := io.ReadAll(reader); !strings.Contains(string(text), "the log's reader is too slow") {
			t.Error("lines were dropped in silence")
		}
	})
}

func TestTheInterfacesFaultsAreReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		r := start(t, "off", zap.New(core))
		for _, state := range []canlink.State{canlink.BusOff, canlink.Down, canlink.Up} {
			r.link.states <- state
			time.Sleep(100 * ms)
		}
		if err := r.end(); err != nil {
			t.Error(err)
		}
		wantFaults(t, logs, "fault bus_off", "fault healed bus_off", "fault can_down", "fault healed can_down")
	})
}
