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
	"github.com/lightgw/lightgw/internal/core/dimming"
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
	t     *testing.T
	cfg   *config.Config
	board *sim.Board
	late  *controller

	now          time.Duration
	buses, lines []int // started
	faults       []string
	lamps        [2]record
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
	b := &bench{t: t, cfg: cfg, board: board, late: &controller{PWM: board.PWM(0)}}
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
	wires, err := rig.Wire(b.cfg, b.board)
	if err != nil {
		b.t.Fatal(err)
	}
	wires.PWM[0], b.buses, b.lines, b.faults, b.now = b.late, nil, nil, nil, 0
	b.Gateway, err = gateway.New(b.cfg, wires, gateway.Ports{
		Start:     func(bus int) { b.buses = append(b.buses, bus) },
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
		if len(b.buses) > 0 && b.board.BusyUntil(0) <= b.board.Now() {
			b.buses = nil
			b.Hardware().Transfer(0)
			b.Hardware().Finish(b.now, 0)
		}
		for i := range b.lamps {
			b.lamps[i].failed = b.lamps[i].failed || b.State().Lamps[i].Failed
		}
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

func TestALineThatStartsLateNeverFlares(t *testing.T) {
	for _, l := range layouts {
		for _, idle := range []gpio.Level{gpio.Low, gpio.High} {
			for how, broken := range map[string]controller{"missing": {err: errMissing}, "refusing": {err: errors.New("refused")}, "hung": {hangs: true}} {
				t.Run(fmt.Sprint(l.name, ", ", idle, ", ", how), func(t *testing.T) {
					b := newBench(t, l, idle)
					b.late.err, b.late.hangs = broken.err, broken.hangs
					b.start()
					shown := map[bool]float64{true: 1}[idle == gpio.Low || l.moves]
					for _, pressed := range []byte{0, 1, 0} {
						before, level := b.percent(tail), 30+70*float64(pressed)
						b.brake(pressed)
						b.run(300 * ms)
						b.want(tail, level*shown, max(before, level), shown == 0)
					}
					b.wantFaults("pwm_error true")

					b.late.err, b.late.hangs = nil, false
					b.run(500 * ms)
					if past := b.want(tail, 30, 30, false); shown > 0 && (past.failed || past.low == 0) {
						t.Errorf("as its line started, the lamp did %+v", past)
					}
					if past := b.want(side, 30, 30, false); past.failed {
						t.Error("the lamp on the other line has failed")
					}
					b.wantFaults("pwm_error true", "pwm_error false")
				})
			}
		}
	}
}

// With a wrong chip number, the gateway starts a channel that leads nowhere.
func TestAnInputThatIsStuckOnGivesItsLevelByCurrent(t *testing.T) {
	for _, l := range []layout{onBD18378, twoInputs} {
		b, stuck := newBench(t, l, gpio.High), sim.Fault{Kind: sim.PWMStuckOn}
		b.board.Inject(stuck)
		b.start()
		b.brake(0)
		b.run(100 * ms)
		b.want(tail, 30, 100, !l.moves) // until the chip has told
		b.board.Remove(stuck)
		b.run(300 * ms)
		b.want(tail, 30, 30, false)
		b.want(side, 30, 30, false)
	}
}

func TestALampLeavesACutLineWithoutAFlare(t *testing.T) {
	b := newBench(t, twoInputs, gpio.High)
	b.start()
	b.brake(0)
	b.run(100 * ms)
	b.board.Inject(sim.Fault{Kind: sim.PWMMissing})
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.want(side, 30, 30, false)
}

func TestALineWhoseControllerHasGoneCountsAsNotStarted(t *testing.T) {
	b := newBench(t, onBD18377, gpio.Low)
	b.start()
	b.brake(0)
	b.run(100 * ms)
	if err := b.late.Set(0, 0); err != nil {
		t.Fatal(err)
	}
	b.late.err = dimming.ErrStopped
	b.brake(1) // only a write can tell
	b.run(100 * ms)
	b.brake(0)
	b.run(100 * ms)
	b.want(tail, 30, 100, false)
	b.late.err = nil
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.wantFaults("pwm_error true", "pwm_error false")
}

func TestARestartKeepsALampThatDimsByCurrent(t *testing.T) {
	b := newBench(t, onBD18377, gpio.Low)
	b.cfg.Lamps[tail].Rules = b.cfg.Lamps[tail].Rules[:1]
	b.cfg.Lamps[tail].Rules[0].Level = b.cfg.Lamps[side].Rules[0].Level
	b.late.err = errMissing
	b.start()
	b.brake(1)
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.start()
	b.run(50 * ms)
	b.brake(1)
	b.run(200 * ms)
	if past := b.want(tail, 30, 30, false); past.low < 30-precision {
		t.Errorf("it fell to %v%%", past.low)
	}
}

func TestALineThatIsStuckAtAnEarlierFrequencyDimsByCurrent(t *testing.T) {
	b := newBench(t, onBD18377, gpio.Low)
	if err := b.late.Set(4*ms, 3*ms); err != nil {
		t.Fatal(err)
	}
	b.late.err = errors.New("refused")
	b.start()
	b.brake(0)
	b.run(200 * ms)
	b.want(tail, 30, 30, false)
	b.wantFaults("pwm_error true")
}
