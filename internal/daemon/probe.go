package daemon

import (
	"context"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/gateway"
)

// Snapshot is the gateway at one moment. It shares no memory with it.
type Snapshot struct {
	At time.Duration // since the gateway's start
	gateway.State
	Faults []gateway.Event // that raised those that stand, oldest first
}

// Probe lets other goroutines look at a running gateway. The control loop
// copies its state only when it is asked, and never waits for who asked.
type Probe struct {
	looks  chan chan Snapshot
	faults []gateway.Event // belongs to the control loop
}

// NewProbe returns a probe for one call of Run.
func NewProbe() *Probe { return &Probe{looks: make(chan chan Snapshot)} }

// Look fails only if ctx ends first, as it will while no gateway runs.
func (p *Probe) Look(ctx context.Context) (Snapshot, error) {
	reply := make(chan Snapshot, 1)
	select {
	case p.looks <- reply:
	case <-ctx.Done():
		return Snapshot{}, ctx.Err()
	}
	select {
	case snapshot := <-reply:
		return snapshot, nil
	case <-ctx.Done():
		return Snapshot{}, ctx.Err()
	}
}

// overhear returns emit, with the probe listening in.
func (p *Probe) overhear(emit func(gateway.Event)) func(gateway.Event) {
	return func(e gateway.Event) {
		if e.Kind == gateway.FaultChanged {
			p.faults = slices.DeleteFunc(p.faults, func(old gateway.Event) bool { return old.Fault == e.Fault })
			if e.Active {
				p.faults = append(p.faults, e)
			}
		}
		emit(e)
	}
}

func (p *Probe) snapshot(now time.Duration, g *gateway.Gateway) Snapshot {
	return Snapshot{At: now, State: g.State(), Faults: slices.Clone(p.faults)}
}
