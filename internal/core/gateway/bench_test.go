package gateway_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// bench is for what a scenario cannot say: restarts, stops, single frames, State and events.
// Its gateway sends no status frame, whose cycle would hide a missed wake-up.
type bench struct {
	*rig.Rig
	t   *testing.T
	cfg *config.Config

	cyclic []can.Frame
	meter  *rig.Meter
	levels map[string][]float64 // of each lamp, since shows was last called for it
	events []event.Event
}

type benchSignals map[string]float64

func newBench(t *testing.T, configText string) *bench {
	t.Helper()
	b := &bench{t: t, cfg: load(t, configText+"\nstatus: none"), levels: map[string][]float64{}}
	var err error
	b.Rig, err = rig.New(b.cfg, rig.SpecOf(b.cfg), rig.Outputs{
		Emit: func(e event.Event) { b.events = append(b.events, e) },
	})
	if err != nil {
		t.Fatal(err)
	}
	b.meter = rig.NewMeter(b.cfg, b.Board, func(r rig.Reading) {
		name := b.cfg.Lamps[r.Lamp].Name
		b.levels[name] = append(b.levels[name], r.Percent)
	})
	return b
}

func (b *bench) message(name string) *dbc.Message {
	return b.cfg.Messages[slices.IndexFunc(b.cfg.Messages, func(m config.Message) bool { return m.Name == name })].Message
}

// frame has 0 for the signals that are left out.
func (b *bench) frame(message string, signals benchSignals) *can.Frame {
	b.t.Helper()
	m := b.message(message)
	frame := &can.Frame{ID: m.ID, Len: uint8(len(m.InitialPayload()))}
	for name, value := range signals {
		if err := m.Signal(name).Encode(frame.Data[:frame.Len], value); err != nil {
			b.t.Fatal(err)
		}
	}
	return frame
}

// send has wait repeat a message.
func (b *bench) send(message string, signals benchSignals) {
	b.silence(message)
	b.cyclic = append(b.cyclic, *b.frame(message, signals))
}

func (b *bench) silence(message string) {
	b.cyclic = slices.DeleteFunc(b.cyclic, func(f can.Frame) bool { return f.ID == b.message(message).ID })
}

// wait sends the cyclic messages now and every 50 ms.
func (b *bench) wait(milliseconds time.Duration) {
	for end := b.Now() + milliseconds*time.Millisecond; b.Now() < end; {
		for i := range b.cyclic {
			b.Receive(&b.cyclic[i])
		}
		b.RunUntil(min(b.Now()+50*time.Millisecond, end))
	}
}

// restart kills the gateway, and silences every message.
func (b *bench) restart() {
	b.t.Helper()
	b.cyclic = nil
	if err := b.Restart(0); err != nil {
		b.t.Fatal(err)
	}
}

func (b *bench) stop() {
	b.t.Helper()
	if b.Gateway().Stop(); !b.Settle(time.Second) {
		b.t.Fatal("the gateway does not settle")
	}
	b.Skip(b.Now() + rig.MeterLag)
}

// shows checks every level that a lamp has changed to since the last call, to within a step. None is no change.
func (b *bench) shows(lamp string, percents ...float64) {
	b.t.Helper()
	b.meter.Flush(b.Now())
	near := func(got, want float64) bool { return math.Abs(got-want) < 2 && (got == 0) == (want == 0) }
	if !slices.EqualFunc(b.levels[lamp], percents, near) {
		b.t.Errorf("at %v %s has changed to %v, want %v", b.Now(), lamp, b.levels[lamp], percents)
	}
	delete(b.levels, lamp)
}

// forget drops the changes so far.
func (b *bench) forget() {
	b.meter.Flush(b.Now())
	clear(b.levels)
}

// reasons checks what decides each lamp.
func (b *bench) reasons(want ...string) {
	b.t.Helper()
	var got []string
	for _, lamp := range b.Gateway().State().Lamps {
		got = append(got, lamp.Reason.String())
	}
	if !slices.Equal(got, want) {
		b.t.Errorf("at %v the reasons are %v, want %v", b.Now(), got, want)
	}
}

func (b *bench) eventsOf(kind event.Kind) []event.Event {
	return slices.DeleteFunc(slices.Clone(b.events), func(e event.Event) bool { return e.Kind != kind })
}
