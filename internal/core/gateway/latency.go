package gateway

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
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

// timeSwitches follows updateLamps.
func (g *Gateway) timeSwitches() {
	for i := range g.lamps {
		l := &g.lamps[i]
		if lit := l.level > 0; lit != l.wasLit && l.redecided {
			for _, o := range g.cfg.Lamps[i].Outputs {
				a := &g.buses[g.cfg.Chips[o.Chip].Bus].awaited
				a.nextTransfer = min(a.nextTransfer, g.signalChangedAt)
			}
		}
		l.wasLit, l.redecided = l.level > 0, false
	}
	g.signalChangedAt = lighting.Never
}
