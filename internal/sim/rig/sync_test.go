package rig_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// These tests flash the indicators of two gateways, as docs/guide/several-gateways.md describes.

const (
	leverID, tickID = 1, 2

	flashPeriod = 2 * time.Second / 3
	wireDelay   = 200 * time.Microsecond // of a short frame at 500 kbit/s, rounded up
	inStep      = 10 * ms

	followsTick  = ", sync: Tick"
	sendsTick    = "publish: {Flasher: {cycle: 1h, signals: {Tick: lamps.turn.level > 0}}}"
	sendsCyclic  = "publish: {Flasher: {cycle: 100ms, signals: {Tick: lamps.turn.level > 0}}}"
	receivesTick = ", Flasher: {timeout: none}"
)

var flasherFiles = map[string]string{
	"car.dbc": `VERSION ""
BO_ 1 Lever: 1 BCM
 SG_ Left : 0|1@1+ (1,0) [0|1] "" LGW
BO_ 2 Flasher: 1 BCM
 SG_ Tick : 0|1@1+ (1,0) [0|1] "" LGW
`,
	"module.yaml": `version: 1
can: {dbc: car.dbc, messages: {Lever: {timeout: none}MESSAGES}}
buses: [{spi: /dev/spidev0.0, chips: [{name: chip, type: bd18378, rext: 20k}]}]
lamps:
  turn: {outputs: [chip.0], rules: [{when: Left, level: 100%, flash: 1.5HzKEYS}]}
status: none
PUBLISH
`,
}

// module is a gateway with a clock of its own. Its methods and fields use true time.
type module struct {
	rig   *rig.Rig
	rate  float64
	edges []time.Duration // of its lamp, which begins dark
	sent  []timedFrame
}

type timedFrame struct {
	at    time.Duration
	frame can.Frame
}

func bitAt(at time.Duration, id uint32, bit int) timedFrame {
	return timedFrame{at, can.Frame{ID: id, Len: 1, Data: [can.MaxFDLen]byte{byte(bit)}}}
}

func newModule(t *testing.T, ppm float64, keys, messages, publish string) *module {
	cfg := loadEdited(t, flasherFiles, "module.yaml", "KEYS", keys, "MESSAGES", messages, "PUBLISH", publish)
	m := &module{rate: 1 + ppm/1e6}
	trueTime := func(own time.Duration) time.Duration { return time.Duration(float64(own) / m.rate) }
	send := func(at time.Duration, f *can.Frame) { m.sent = append(m.sent, timedFrame{trueTime(at), *f}) }
	var err error
	m.rig, err = rig.New(cfg, rig.SpecOf(cfg), rig.Outputs{Send: send})
	if err != nil {
		t.Fatal(err)
	}
	m.rig.Board.Watch(func(at time.Duration, chip int) {
		if lit := m.rig.Board.Current(chip, 0) > 0; lit != (len(m.edges)%2 == 1) {
			m.edges = append(m.edges, trueTime(at))
		}
	})
	return m
}

// run sets the lever at one time, and delivers the ticks, until the end.
func (m *module) run(leverAt time.Duration, ticks []timedFrame, end time.Duration) *module {
	runUntil := func(at time.Duration) { m.rig.RunUntil(time.Duration(float64(at) * m.rate)) }
	deliver := func(f timedFrame) {
		runUntil(f.at + wireDelay)
		m.rig.Receive(&f.frame)
	}
	for len(ticks) > 0 && ticks[0].at < leverAt {
		deliver(ticks[0])
		ticks = ticks[1:]
	}
	deliver(bitAt(leverAt, leverID, 1))
	for _, f := range ticks {
		deliver(f)
	}
	runUntil(end)
	return m
}

// carTicks are those of a third sender with a true clock.
func carTicks(from, until time.Duration) []timedFrame {
	ticks := []timedFrame{bitAt(0, tickID, 0)}
	for at := from; at < until; at += flashPeriod / 2 {
		ticks = append(ticks, bitAt(at, tickID, len(ticks)%2))
	}
	return ticks
}

// wantFlashing fails unless the lamp has flashed evenly up to the end.
func (m *module) wantFlashing(t *testing.T, end time.Duration) {
	t.Helper()
	if len(m.edges) == 0 || end-m.edges[len(m.edges)-1] > flashPeriod/2+inStep {
		t.Fatalf("the lamp stopped after %d edges", len(m.edges))
	}
	for i, at := range m.edges[1:] {
		if length := at - m.edges[i]; (length - flashPeriod/2).Abs() > 2*inStep {
			t.Fatalf("a flash or gap of %v ends at %v", length, at)
		}
	}
}

// offset returns the longest time between an edge of one lamp and the same edge of the other.
func offset(t *testing.T, a, b *module, end time.Duration) (worst time.Duration) {
	t.Helper()
	a.wantFlashing(t, end)
	b.wantFlashing(t, end)
	for i := range min(len(a.edges), len(b.edges)) {
		worst = max(worst, (a.edges[i] - b.edges[i]).Abs())
	}
	return worst
}

func TestSyncKeepsTwoGatewaysInStepForAnHour(t *testing.T) {
	const start, end = 1050 * ms, time.Hour + 2*time.Second
	for _, finish := range []bool{false, true} {
		keys := fmt.Sprintf(", finish_flash: %v", finish)
		follow := func(t *testing.T, ppm float64, ticks []timedFrame) *module {
			return newModule(t, ppm, keys+followsTick, receivesTick, "").run(start, ticks, end)
		}
		wantInStep := func(t *testing.T, a, b *module) {
			worst := offset(t, a, b, end)
			t.Logf("%v apart", worst)
			if worst > inStep {
				t.Errorf("want at most %v", inStep)
			}
		}
		t.Run(fmt.Sprint("one publishes, finish_flash ", finish), func(t *testing.T) {
			t.Parallel()
			leader := newModule(t, 0, keys, "", sendsTick).run(start, nil, end)
			wantInStep(t, leader, follow(t, 200, leader.sent))
		})
		t.Run(fmt.Sprint("both follow, finish_flash ", finish), func(t *testing.T) {
			t.Parallel()
			ticks := carTicks(start, end)
			wantInStep(t, follow(t, 500, ticks), follow(t, -500, ticks))
		})
	}
}

func TestWithoutSyncTwoGatewaysDriftApart(t *testing.T) {
	const end = time.Minute
	a, b := newModule(t, 0, "", "", "").run(time.Second, nil, end), newModule(t, 200, "", "", "").run(time.Second, nil, end)
	if worst := offset(t, a, b, end); worst <= inStep {
		t.Errorf("only %v apart after a minute, so the test of sync proves nothing", worst)
	}
}

// A change waits 10 ms after any frame of its message, so the worst tick comes just after a cyclic one.
func TestACyclicTickIsLateByAtMostTheGapBetweenFrames(t *testing.T) {
	const end = 4 * time.Second
	var worst time.Duration
	for start := time.Second - ms; start < time.Second+11*ms; start += 50 * time.Microsecond {
		leader := newModule(t, 0, "", "", sendsCyclic).run(start+1, nil, end)
		follower := newModule(t, -200, followsTick, receivesTick, "").run(start+1, leader.sent, end)
		worst = max(worst, offset(t, leader, follower, end))
	}
	t.Logf("%v apart", worst)
	if worst < 10*ms || worst > 10500*time.Microsecond {
		t.Error("the manual says up to 10.5 ms")
	}
}

// The leader reads nothing of the follower, so only the follower can miss the other.
func TestAGatewayKeepsFlashingWhenTheTickStops(t *testing.T) {
	const start, end = 1050 * ms, 20 * time.Second
	for _, keys := range []string{"", ", finish_flash: true"} {
		for _, goesAt := range []time.Duration{0, 5200 * ms, 5500 * ms} { // never there, lit, dark
			leader := newModule(t, 0, keys, "", sendsTick).run(start, nil, goesAt)
			newModule(t, 200, keys+followsTick, receivesTick, "").run(start, leader.sent, end).wantFlashing(t, end)
		}
	}
}
