package hardware_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const (
	ms        = time.Millisecond
	tick      = 250 * time.Microsecond
	precision = 1.6 // percent: one step of the current

	// The line "late" is the one that fails. Each lamp is lit from the start, at 30 %.
	boardYAML = `version: 1
can: {dbc: car.dbc, messages: {Dash: {timeout: none}}}
pwm: {late: {chip: 0, channel: 0, idle: IDLE}, other: {chip: 0, channel: 1}}
buses: [{spi: /dev/spidev0.0, chips: [CHIPS]}]
lamps:
  tail: {outputs: [a.0], pwm: late, rules: [{when: Brake, level: 100%}, {level: 30%}]}
  side: {outputs: [SIDE], pwm: other, rules: [{level: 30%}]}
`
	tail, side = 0, 1
)

type layout struct {
	name, chips, side string
	moves             bool // the chip has a second input, and can tell that the first is dead
}

var (
	onBD18377 = layout{"bd18377", "{name: a, type: bd18377, rext: 20k, pwm: [late]}, {name: b, type: bd18377, rext: 20k, pwm: [other]}", "b.0", false}
	onBD18378 = layout{"bd18378", "{name: a, type: bd18378, rext: 20k, pwm: [late]}, {name: b, type: bd18378, rext: 20k, pwm: [other]}", "b.0", false}
	twoInputs = layout{"two inputs", "{name: a, type: bd18378, rext: 20k, pwm: [late, other]}", "a.5", true}
	layouts   = []layout{onBD18377, onBD18378, twoInputs}
)

var errMissing = errors.New("no such controller")

// controller can be missing, hang, or refuse writes.
type controller struct {
	*sim.PWM
	err   error
	hangs bool
}

func (c *controller) Set(period, active time.Duration) error {
	if c.err != nil {
		return c.err
	}
	return c.PWM.Set(period, active)
}

func (c *controller) State() (period, active time.Duration, err error) {
	if errors.Is(c.err, errMissing) {
		return 0, 0, c.err
	}
	return c.PWM.State()
}

// bench owns a gateway as the daemon does. A PWM write is quicker than a transfer.
type bench struct {
	*gateway.Gateway
	t          *testing.T
	cfg        *config.Config
	board      *sim.Board
	late       *controller
	clockShare float64 // of the configured speed

	now              time.Duration
	lines            []int // started
	started, sending bool  // the bus
	faults           []string
	lamps            [2]record
}

// record is what a lamp has done since it was last checked, in percent.
type record struct {
	low, high float64
	failed    bool
}

func newBench(t *testing.T, l layout, idle gpio.Level) *bench {
	text := strings.NewReplacer("IDLE", strings.ToLower(idle.String()), "CHIPS", l.chips, "SIDE", l.side).Replace(boardYAML)
	cfg, problems := configfile.LoadFS(fstest.MapFS{
		"car.dbc":  {Data: []byte("BO_ 256 Dash: 1 BCM\n SG_ Brake : 0|1@1+ (1,0) [0|1] \"\" LGW\n")},
		"car.yaml": {Data: []byte(text)},
	}, "car.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	board, err := sim.New(rig.SpecOf(cfg))
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{t: t, cfg: cfg, board: board, late: &controller{PWM: board.PWM(0)}, clockShare: 1}
	b.late.SetIdle(idle)
	board.PWM(1).SetIdle(gpio.Low)
	board.Watch(func(time.Duration, int) {
		for i := range b.lamps {
			r := &b.lamps[i]
			r.low, r.high = min(r.low, b.percent(i)), max(r.high, b.percent(i))
		}
	})
	return b
}

func (b *bench) percent(lamp int) float64 { return rig.Measure(b.board, &b.cfg.Lamps[lamp]).Percent }

// start runs a new gateway, which has yet to receive a frame.
func (b *bench) start() {
	wired := *b.cfg
	wired.Buses = slices.Clone(wired.Buses)
	wired.Buses[0].ClockHz = int(b.clockShare * float64(wired.Buses[0].ClockHz))
	wires, err := rig.Wire(&wired, b.board)
	if err != nil {
		b.t.Fatal(err)
	}
	wires.PWM[0], b.lines, b.faults, b.now, b.started, b.sending = b.late, nil, nil, 0, false, false
	b.Gateway, err = gateway.New(b.cfg, wires, gateway.Ports{
		Start:     func(int) { b.started = true },
		StartLine: func(line int) { b.lines = append(b.lines, line) },
		Send:      func(*can.Frame) {},
		Emit: func(e event.Event) {
			if e.Kind == event.FaultChanged {
				b.faults = append(b.faults, fmt.Sprint(e.Fault.Kind, " ", e.Active))
			}
		},
	})
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *bench) brake(pressed byte) {
	b.Receive(b.now, &can.Frame{ID: 256, Len: 1, Data: [can.MaxFDLen]byte{pressed}})
}

func (b *bench) run(span time.Duration) {
	for end := b.now + span; b.now < end; b.now += tick {
		b.board.Advance(b.board.Now() + tick)
		b.Step(b.now)
		b.lines = slices.DeleteFunc(b.lines, func(line int) bool {
			if line == 0 && b.late.hangs {
				return false
			}
			b.Hardware().WriteLine(line)
			b.Hardware().FinishLine(b.now, line)
			return true
		})
		b.runBus()
		for i := range b.lamps {
			b.lamps[i].failed = b.lamps[i].failed || b.State().Lamps[i].Failed
		}
	}
}

func (b *bench) runBus() {
	switch {
	case b.started:
		b.started, b.sending = false, true
		b.Hardware().Transfer(0)
	case b.sending && b.board.BusyUntil(0) <= b.board.Now():
		b.sending = false
		b.Hardware().Finish(b.now, 0)
	}
}

// want checks a lamp now, and that it has not been above a level, nor failed in between, since the last check.
func (b *bench) want(lamp int, percent, most float64, failed bool) (past record) {
	b.t.Helper()
	past, now, isFailed := b.lamps[lamp], b.percent(lamp), b.State().Lamps[lamp].Failed
	if math.Abs(now-percent) > precision || past.high > most+precision || isFailed != failed {
		b.t.Errorf("at %v %s is at %.1f%%, failed %v, after %+v; want %v%%, at most %v%%, failed %v",
			b.now, b.cfg.Lamps[lamp].Name, now, isFailed, past, percent, most, failed)
	}
	b.lamps[lamp] = record{low: now, high: now}
	return past
}

func (b *bench) wantFaults(want ...string) {
	b.t.Helper()
	if !slices.Equal(b.faults, want) {
		b.t.Errorf("reported %q, want %q", b.faults, want)
	}
}
