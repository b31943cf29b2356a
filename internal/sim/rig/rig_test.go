package rig_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const (
	ms         = time.Millisecond
	stopCentre = 3
)

// car sends the brake signal to the rear-lamp example.
type car struct {
	*rig.Rig
	cfg   *config.Config
	e2e   *e2e.Sender
	frame can.Frame
}

func newCar(t *testing.T) *car {
	cfg, problems := configfile.LoadFS(configs.Files, "rear.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	r, err := rig.New(cfg, rig.SpecOf(cfg), rig.Outputs{})
	if err != nil {
		t.Fatal(err)
	}
	return &car{Rig: r, cfg: cfg, e2e: e2e.NewSender(*cfg.Messages[0].E2E)}
}

func (c *car) brake(pressed int, span time.Duration) {
	c.frame = can.Frame{ID: 0x0A0, Len: 8, Data: [can.MaxFDLen]byte{2: byte(pressed)}}
	c.e2e.Protect(&c.frame)
	c.Receive(&c.frame)
	c.RunUntil(c.Now() + span)
}

// The frames fall on every phase of the diagnostics, and of another chip's recovery.
func TestCheckStatesATrueWorstCase(t *testing.T) {
	c := newCar(t)
	worst, _ := c.cfg.Latency(0)
	var changedAt time.Duration
	c.Board.Watch(func(at time.Duration, chip int) {
		if chip == 2 {
			changedAt = at
		}
	})
	for range 5 { // until the other messages have timed out
		c.brake(0, 100*ms)
	}
	for i := range 2000 {
		if i%7 == 0 {
			c.Board.Inject(sim.Fault{Kind: sim.Reset, Chip: 0})
		}
		sentAt := c.Now()
		c.brake((i+1)%2, 13*ms+37*time.Microsecond)
		lit := rig.Measure(c.Board, &c.cfg.Lamps[stopCentre]).Percent > 0
		if lit != (i%2 == 0) || changedAt-sentAt > worst+time.Microsecond {
			t.Fatalf("frame %d: lit %v after %v, but check says %v at most", i, lit, changedAt-sentAt, worst)
		}
	}
}

func TestFramesDiagnosticsAndFaultsAllocateNothing(t *testing.T) {
	c := newCar(t)
	open := sim.Fault{Kind: sim.Open, Chip: 0, Output: 3}
	allocations := testing.AllocsPerRun(5, func() {
		c.Board.Inject(open)
		for i := range 20 {
			c.brake(i/3%2, 50*ms)
			if i == 10 {
				c.Board.Remove(open)
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations in a second", allocations)
	}
}
