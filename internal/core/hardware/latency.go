package hardware

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
)

// LatencyBounds are the upper bounds of a Latency's buckets.
var LatencyBounds = [...]time.Duration{
	100 * time.Microsecond, 250 * time.Microsecond, 500 * time.Microsecond,
	time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond,
	10 * time.Millisecond, 25 * time.Millisecond, 50 * time.Millisecond, 100 * time.Millisecond,
}

// Latency counts the times from the Receive of a frame that switches lamps on or
// off, to the Finish of the next transfer on each of their buses.
type Latency struct {
	Within [len(LatencyBounds)]uint64 // cumulative
	Count  uint64
	Sum    time.Duration
}

func (l *Latency) add(d time.Duration) {
	l.Count, l.Sum = l.Count+1, l.Sum+d
	for i, bound := range LatencyBounds {
		if d <= bound {
			l.Within[i]++
		}
	}
}

// awaited is when the frames came that a bus has yet to act on, or Never.
type awaited struct{ nextTransfer, thisTransfer time.Duration }

// MeasureSwitch starts a measurement on the buses of a lamp that a frame has switched.
func (b *Board) MeasureSwitch(lamp *config.Lamp, receivedAt time.Duration) {
	for _, o := range lamp.Outputs {
		a := &b.buses[b.cfg.Chips[o.Chip].Bus].awaited
		a.nextTransfer = min(a.nextTransfer, receivedAt)
	}
}

// Latency returns the measurements so far.
func (b *Board) Latency() Latency { return b.latency }
