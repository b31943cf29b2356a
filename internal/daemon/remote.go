package daemon

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/gateway"
)

// LookGap is the least time between two copies of the state, however many ask for one.
const LookGap = 20 * time.Millisecond

// Snapshot is the gateway at one moment. It shares nothing with it that can change.
type Snapshot struct {
	At time.Duration // since the gateway's start
	gateway.State
	Buses   []BusState
	Reloads int // that were taken
}

// BusState is what the wires of a bus have seen.
type BusState struct {
	Transfers, Errors uint64
	Hung              bool // the transfer under way has timed out
}

// Remote lets other goroutines reach a running gateway. The control loop serves
// them between two steps, and never waits for one. The methods fail if ctx ends
// before the loop has taken the call, as it will while no gateway runs.
type Remote struct {
	calls  chan func(*loop)
	pings  chan struct{}
	ready  chan struct{}
	config atomic.Pointer[config.Config]

	looking  chan struct{} // a lock for these:
	latest   Snapshot
	lookedAt time.Time
}

// NewRemote returns a remote for one call of Run, with the same configuration.
func NewRemote(cfg *config.Config) *Remote {
	r := &Remote{calls: make(chan func(*loop)), pings: make(chan struct{}), ready: make(chan struct{}), looking: make(chan struct{}, 1)}
	r.config.Store(cfg)
	return r
}

// Ready is closed once the chips have been set for the first time, or it is clear that some cannot be.
func (r *Remote) Ready() <-chan struct{} { return r.ready }

// Config returns the configuration in force.
func (r *Remote) Config() *config.Config { return r.config.Load() }

// Ping returns once the control loop goes round and some bus does not hang.
func (r *Remote) Ping(ctx context.Context) error {
	select {
	case r.pings <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Look returns the gateway's state, for reading only.
func (r *Remote) Look(ctx context.Context) (_ Snapshot, err error) {
	select {
	case r.looking <- struct{}{}:
		defer func() { <-r.looking }()
	case <-ctx.Done():
		return Snapshot{}, ctx.Err()
	}
	if time.Since(r.lookedAt) >= LookGap {
		if r.latest, err = r.look(ctx); err == nil {
			r.lookedAt = time.Now()
		}
	}
	return r.latest, err
}

func (r *Remote) look(ctx context.Context) (Snapshot, error) {
	reply := make(chan Snapshot, 1)
	if err := r.call(ctx, func(l *loop) { reply <- l.snapshot() }); err != nil {
		return Snapshot{}, err
	}
	select {
	case snapshot := <-reply:
		return snapshot, nil
	case <-ctx.Done():
		return Snapshot{}, ctx.Err()
	}
}

// Reload puts another configuration in force, or says why the old one stays.
func (r *Remote) Reload(ctx context.Context, cfg *config.Config) error {
	result := make(chan error, 1)
	if err := r.call(ctx, func(l *loop) { l.reload = &reload{cfg, l.clock.ran() + reloadTimeout, result} }); err != nil {
		return err
	}
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Remote) call(ctx context.Context, f func(*loop)) error {
	select {
	case r.calls <- f:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
