package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/gateway"
)

// SnapshotInterval is the least time between two copies of the state, however many ask for one.
const SnapshotInterval = 20 * time.Millisecond

const snapshotTimeout = time.Second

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

	lock    chan struct{} // guards the next two
	latest  Snapshot
	takenAt time.Time
}

// NewRemote returns a remote for one call of Run, with the same configuration.
func NewRemote(cfg *config.Config) *Remote {
	r := &Remote{calls: make(chan func(*loop)), pings: make(chan struct{}), ready: make(chan struct{}), lock: make(chan struct{}, 1)}
	r.config.Store(cfg)
	return r
}

// Ready is closed once the chips have been set for the first time, or it is clear that some cannot be.
func (r *Remote) Ready() <-chan struct{} { return r.ready }

// Config returns the active configuration.
func (r *Remote) Config() *config.Config { return r.config.Load() }

// Ping returns once the control loop is running and at least one bus does not hang.
func (r *Remote) Ping(ctx context.Context) error { return send(ctx, r.pings, struct{}{}) }

// Snapshot returns the gateway's state, for reading only. It waits for at most a second.
func (r *Remote) Snapshot(ctx context.Context) (_ Snapshot, err error) {
	ctx, cancel := context.WithTimeout(ctx, snapshotTimeout)
	defer cancel()
	if err := send(ctx, r.lock, struct{}{}); err != nil {
		return Snapshot{}, err
	}
	defer func() { <-r.lock }()
	if time.Since(r.takenAt) >= SnapshotInterval {
		r.latest, err = call(ctx, r, func(l *loop, reply chan<- Snapshot) { reply <- l.snapshot() })
		if err == nil {
			r.takenAt = time.Now()
		}
	}
	return r.latest, err
}

// Reload applies another configuration, or says why the old one stays.
func (r *Remote) Reload(ctx context.Context, cfg *config.Config) error {
	refusal, err := call(ctx, r, func(l *loop, reply chan<- error) { l.reload = &reload{cfg, l.clock.ran() + reloadTimeout, reply} })
	return cmp.Or(err, refusal)
}

// SetInput gives a simulated input a value, by its index in Config().Wired. A line takes 1 for active, or 0,
// and a sensor its scaled value. NaN makes either unreadable. On a real board it is refused.
func (r *Remote) SetInput(ctx context.Context, input int, value float64) error {
	wired := r.Config().Wired
	switch {
	case input < 0 || input >= len(wired):
		return fmt.Errorf("there is no input %d; the configuration has %d", input, len(wired))
	case wired[input].Kind == config.GPIO && value != 0 && value != 1 && !math.IsNaN(value):
		return fmt.Errorf("%s is a GPIO line, and cannot be %v; give 1 or 0", wired[input].Name, value)
	}
	refusal, err := call(ctx, r, func(l *loop, reply chan<- error) {
		if !l.inputs.simulated {
			reply <- errors.New("the inputs of a real board cannot be set; add --sim")
			return
		}
		l.inputs.simulate(input, value)
		reply <- nil
	})
	return cmp.Or(err, refusal)
}

// call runs f in the control loop, and waits for its reply.
func call[T any](ctx context.Context, r *Remote, f func(*loop, chan<- T)) (result T, err error) {
	reply := make(chan T, 1)
	if err := send(ctx, r.calls, func(l *loop) { f(l, reply) }); err != nil {
		return result, err
	}
	select {
	case result = <-reply:
		return result, nil
	case <-ctx.Done():
		return result, ctx.Err()
	}
}

func send[T struct{} | func(*loop)](ctx context.Context, to chan<- T, value T) error {
	select {
	case to <- value:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
