package sim

import (
	"math"
	"time"
)

// Every product that feeds a sum is rounded by float64(). Otherwise the compiler
// may fuse the two on some processors, and a replay would differ between them.

// settledLags is the number of time constants after which nothing is left of a step.
const settledLags = 40

// longestClimb keeps the end of a very slow climb within a time.Duration.
const longestClimb = 10_000 * time.Hour

// threshold is a comparator with hysteresis.
type threshold struct{ on, off float64 }

func (t threshold) next(tripped bool, celsius float64) bool {
	return celsius >= t.on || tripped && celsius > t.off
}

// die is a first-order lag towards a target, plus any outside heat.
type die struct {
	warning, trip threshold
	lag           time.Duration

	since           time.Duration
	initial, target float64 // of the lag, at since and at the end

	held   bool
	heldAt float64
	climb  climb

	warm, hot bool
	due       time.Duration // when warm or hot next changes
}

// climb is outside heat that grows steadily from start to end, and then stays.
type climb struct {
	start, end time.Duration
	perNano    float64
}

func (d *die) temperature(at time.Duration) float64 {
	if d.held {
		return d.heldAt
	}
	return d.target + d.excess(at) + float64(d.climb.perNano*float64(min(at, d.climb.end)-d.climb.start))
}

// excess is how far the lag still is above its target.
func (d *die) excess(at time.Duration) float64 {
	return float64((d.initial - d.target) * decay(float64(at-d.since)/float64(d.lag)))
}

func (d *die) aim(now time.Duration, target float64) {
	if target != d.target {
		d.since, d.initial, d.target = now, d.target+d.excess(now), target
		d.plan(now)
	}
}

// heat starts an Overheat fault.
func (d *die) heat(now time.Duration, celsius, perSecond float64) {
	d.release(now)
	if perSecond <= 0 {
		d.held, d.heldAt = true, celsius
		return
	}
	perNano := perSecond / float64(time.Second)
	length := min(max(celsius-d.initial, 0)/perNano, float64(longestClimb))
	d.climb = climb{start: now, end: now + time.Duration(length), perNano: perNano}
}

// release ends an Overheat fault. The die cools from where it is.
func (d *die) release(now time.Duration) {
	d.since, d.initial, d.held, d.climb = now, d.temperature(now), false, climb{}
	d.due = now
}

// sense brings the comparators up to date.
func (d *die) sense(now time.Duration) {
	if now >= d.due {
		d.warm, d.hot = d.comparators(now)
		d.plan(now)
	}
}

func (d *die) comparators(at time.Duration) (warm, hot bool) {
	celsius := d.temperature(at)
	return d.warning.next(d.warm, celsius), d.trip.next(d.hot, celsius)
}

// plan finds the next change of a comparator. The curve has at most three
// pieces that each run one way: a dip, the rest of the climb, and the settling.
func (d *die) plan(now time.Duration) {
	differs := func(at time.Duration) bool {
		warm, hot := d.comparators(at)
		return warm != d.warm || hot != d.hot
	}
	rising := func(at time.Duration) bool { return d.climb.perNano >= d.excess(at)/float64(d.lag) }

	top := max(now, d.climb.end)
	from := now
	for _, to := range [...]time.Duration{earliest(now, top, rising), top, top + settledLags*d.lag} {
		if to > from && differs(to) {
			d.due = earliest(from, to, differs)
			return
		}
		from = to
	}
	d.due = never
}

// earliest bisects for the first time after from at which a lasting condition holds, or else to.
func earliest(from, to time.Duration, holds func(time.Duration) bool) time.Duration {
	for to-from > 1 {
		if middle := from + (to-from)/2; holds(middle) {
			to = middle
		} else {
			from = middle
		}
	}
	return to
}

// decay returns e^-x for x >= 0. math.Exp would do, but its last bit depends on the processor.
func decay(x float64) float64 {
	if x >= settledLags {
		return 0
	}
	halvings := int(x / math.Ln2)
	rest := x - float64(float64(halvings)*math.Ln2)
	sum := 0.0
	for _, term := range inverseFactorials {
		sum = term - float64(rest*sum)
	}
	return sum / float64(uint64(1)<<halvings)
}

// inverseFactorials runs from 1/13! to 1/0!, for Horner's rule.
var inverseFactorials = [...]float64{
	1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040,
	1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1,
}
