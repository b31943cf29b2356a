package daemon

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/lightgw/lightgw/internal/config"
)

// The lamps are first decided when every input has been read, or after this time.
const firstReadingsTimeout = 50 * time.Millisecond

const readingsQueueLen = 256

var errUnreadable = errors.New("it cannot be read")

// Reading is the value of a wired input, or the reason why it has none.
type Reading struct {
	Input int
	Value float64 // 1 for an active line, or scaled
	Err   error
}

// Inputs carries readings from any goroutine to the control loop, and never waits for either.
// It keeps the latest of each input for the next loop, such as that of Park.
type Inputs struct {
	simulated bool
	slowest   time.Duration // of the readers' timeouts
	changed   chan struct{} // there may be something to take
	allRead   chan struct{} // closed once each input has a reading

	mutex      sync.Mutex
	latest     []Reading // of the inputs that have one
	count      int
	queue      []Reading
	overflowed bool
}

func newInputs(count int) *Inputs {
	in := &Inputs{count: count, changed: make(chan struct{}, 1), allRead: make(chan struct{})}
	if count == 0 {
		close(in.allRead)
	}
	return in
}

// simulatedInputs has inactive lines and pending sensors.
func simulatedInputs(cfg *config.Config) *Inputs {
	in := newInputs(len(cfg.Wired))
	in.simulated = true
	for i := range cfg.Wired {
		if cfg.Wired[i].Kind == config.GPIO {
			in.put(Reading{Input: i})
		}
	}
	return in
}

func (in *Inputs) simulate(input int, value float64) {
	if math.IsNaN(value) {
		in.put(Reading{Input: input, Err: errUnreadable})
	} else {
		in.put(Reading{Input: input, Value: value})
	}
}

// put wakes the loop only for a change.
func (in *Inputs) put(r Reading) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if i := slices.IndexFunc(in.latest, func(old Reading) bool { return old.Input == r.Input }); i >= 0 {
		old := in.latest[i]
		in.latest[i] = r
		if old.Value == r.Value && (old.Err == nil) == (r.Err == nil) {
			return
		}
	} else {
		in.latest = append(in.latest, r)
		if len(in.latest) == in.count {
			close(in.allRead)
		}
	}
	if len(in.queue) < readingsQueueLen {
		in.queue = append(in.queue, r)
	} else {
		in.overflowed = true
	}
	select {
	case in.changed <- struct{}{}:
	default:
	}
}

// take appends the changes since the last call, in their order.
func (in *Inputs) take(to []Reading) []Reading {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	to = append(to, in.queue...)
	if in.overflowed {
		to = append(to, in.latest...)
	}
	in.queue, in.overflowed = in.queue[:0], false
	return to
}

// First waits until each input has been read or has timed out, and returns the latest readings, in any order.
// Simulated sensors have none.
func (in *Inputs) First(ctx context.Context) []Reading { return in.current(ctx, 2*in.slowest) }

// current waits for a first reading of each input, for at most timeout. It returns those that
// there are, in any order, and forgets the changes that led to them.
func (in *Inputs) current(ctx context.Context, timeout time.Duration) []Reading {
	if !in.simulated {
		select {
		case <-in.allRead:
		case <-ctx.Done():
		case <-time.After(timeout):
		}
	}
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.queue, in.overflowed = in.queue[:0], false
	return slices.Clone(in.latest)
}
