package sim

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestDecayIsTheExponential(t *testing.T) {
	for x := 0.0; x < settledLags; x += 0.0137 {
		if got, want := decay(x), math.Exp(-x); math.Abs(got-want) > 1e-12*want {
			t.Fatalf("decay(%v) = %v, want %v", x, got, want)
		}
	}
}

// The pin's edges are computed; here they are found by walking through every nanosecond.
func TestInputAgreesWithASampledWave(t *testing.T) {
	const end = 100
	random := rand.New(rand.NewPCG(1, 1))
	upTo := func(n time.Duration) time.Duration { return time.Duration(random.Int64N(int64(n) + 1)) }
	anyWave := func(startBy time.Duration) wave {
		period := upTo(12)
		return wave{period: period, active: upTo(period), start: upTo(startBy)}
	}
	for range 20_000 {
		change := 1 + upTo(30)
		before, after, span, from := anyWave(0), anyWave(change), 1+upTo(6), change+upTo(3)*upTo(5)
		line := &wire{driven: before}
		in := newInput(line)
		line.driven = after
		if !in.follow(change) {
			continue
		}

		low := func(at time.Duration) bool {
			w := after
			if at < change {
				w = before
			}
			return w.period > 0 && (at-w.start)%w.period < w.active
		}
		firstRun := func(level, needsEdge bool) time.Duration {
			for start := from; start < end; start++ {
				length := time.Duration(0)
				for length < span && low(start+length) == level {
					length++
				}
				if length == span && (!needsEdge || low(start-1) != level) {
					return start + span
				}
			}
			return never
		}
		fell := false
		for at := time.Duration(1); at <= from; at++ {
			fell = fell || low(at) && !low(at-1)
		}

		if in.lowFor(span, from) != firstRun(true, false) || in.highFor(span, from) != firstRun(false, true) || in.hasFallen(from) != fell {
			t.Fatalf("%+v, then %+v at %d, span %d from %d: low %d, high %d, fell %v; want %d, %d, %v", before, after, change, span, from,
				in.lowFor(span, from), in.highFor(span, from), in.hasFallen(from), firstRun(true, false), firstRun(false, true), fell)
		}
	}
}
