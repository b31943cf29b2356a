package gateway_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// owner drives a gateway as the daemon does, on wires that go wrong in ways that the simulator's do not.
// It calls Step only when that is due, or when something has finished.
type owner struct {
	*gateway.Gateway
	t     *testing.T
	cfg   *config.Config
	board *sim.Board

	now, due  time.Duration
	transfers []int // started
	lines     []ownedLine
	dataLow   bool // of each I²C bus

	faults []string // since they were last checked
}

type ownedLine struct {
	dimming.PWM
	failing   bool
	takes     time.Duration // each write
	busy      bool
	returnsAt time.Duration
}

func (l *ownedLine) Set(period, active time.Duration) error {
	if l.failing {
		return errors.New("input/output error")
	}
	return l.PWM.Set(period, active)
}

type ownedI2C struct {
	i2c.Bus
	dataLow *bool
}

func (b ownedI2C) Tx(address uint16, w, r []byte) error {
	if *b.dataLow { // which acknowledges everything
		clear(r)
		return nil
	}
	return b.Bus.Tx(address, w, r)
}

func newOwner(t *testing.T, yaml string) *owner {
	t.Helper()
	o := &owner{t: t, cfg: load(t, yaml+"\nstatus: none")}
	var err error
	if o.board, err = sim.New(rig.SpecOf(o.cfg)); err != nil {
		t.Fatal(err)
	}
	wires, err := rig.Wire(o.cfg, o.board)
	if err != nil {
		t.Fatal(err)
	}
	o.lines = make([]ownedLine, len(wires.PWM))
	for i := range o.lines {
		o.lines[i].PWM, wires.PWM[i] = wires.PWM[i], &o.lines[i]
	}
	for i, bus := range wires.Buses {
		wires.Buses[i].I2C = ownedI2C{bus.I2C, &o.dataLow}
	}
	o.Gateway, err = gateway.New(o.cfg, wires, gateway.Ports{
		Start:     func(bus int) { o.transfers = append(o.transfers, bus) },
		StartLine: func(i int) { o.lines[i].busy, o.lines[i].returnsAt = true, o.now+o.lines[i].takes },
		Send:      func(*can.Frame) {},
		Emit: func(e event.Event) {
			if e.Kind == event.FaultChanged {
				o.faults = append(o.faults, faultChange(o.cfg, e))
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func (o *owner) run(milliseconds time.Duration) {
	for end := o.now + milliseconds*time.Millisecond; o.now < end; o.now += time.Millisecond {
		o.board.Advance(o.now)
		if o.finish() || o.now >= o.due {
			o.due = o.Step(o.now)
		}
	}
}

func (o *owner) finish() (finished bool) {
	for _, bus := range o.transfers {
		o.Hardware().Transfer(bus)
		o.Hardware().Finish(o.now, bus)
	}
	finished, o.transfers = len(o.transfers) > 0, nil
	for i := range o.lines {
		if l := &o.lines[i]; l.busy && o.now >= l.returnsAt {
			o.Hardware().WriteLine(i)
			o.Hardware().FinishLine(o.now, i)
			l.busy, finished = false, true
		}
	}
	return finished
}

func (o *owner) inject(kind, target string) sim.Fault {
	o.t.Helper()
	f, err := rig.SpecOf(o.cfg).ParseFault(kind, target)
	if err != nil {
		o.t.Fatal(err)
	}
	o.board.Inject(f)
	return f
}

func (o *owner) wantFaults(changes ...string) {
	o.t.Helper()
	if !slices.Equal(o.faults, changes) {
		o.t.Errorf("by %v, the faults were %q, want %q", o.now, o.faults, changes)
	}
	o.faults = nil
}

func (o *owner) wantUnreached(names ...string) {
	o.t.Helper()
	if got := o.Hardware().Unreached(); !slices.Equal(got, names) {
		o.t.Errorf("at %v, %q are out of reach, want %q", o.now, got, names)
	}
}
