package campaign

import "time"

const fadeStep = 10 * ms

// bounds is a range of levels, or of watts.
type bounds struct{ low, high float64 }

func exactly(level float64) bounds { return bounds{level, level} }

func (b bounds) or(other bounds) bounds {
	return bounds{min(b.low, other.low), max(b.high, other.high)}
}

func (b bounds) times(other bounds) bounds { return bounds{b.low * other.low, b.high * other.high} }

// fade bounds a lamp on its way from one level to the next.
type fade struct {
	time     time.Duration
	from, to bounds
	began    time.Duration
}

func (f *fade) jump(to bounds) { f.from, f.to = to, to }

func (f *fade) aim(now time.Duration, to bounds) {
	if to != f.to {
		f.from, f.to, f.began = f.level(now), to, now
	}
}

// mayJump allows for a lamp that is at its goal already.
func (f *fade) mayJump() { f.from = f.from.or(f.to) }

func (f *fade) running(now time.Duration) bool {
	return f.from != f.to && now < f.began+f.time+fadeStep
}

// level returns what the lamp may show from now until the next tick.
func (f *fade) level(now time.Duration) bounds {
	switch {
	case f.time == 0:
		return f.to
	case f.to.low != f.to.high: // it may turn at any time
		return f.from.or(f.to)
	}
	at := func(t time.Duration) bounds {
		if t >= f.began+f.time {
			return f.to
		}
		share := float64(max(t-f.began, 0)) / float64(f.time)
		return bounds{f.from.low + share*(f.to.low-f.from.low), f.from.high + share*(f.to.high-f.from.high)}
	}
	return at(now - fadeStep).or(at(now + tick))
}
