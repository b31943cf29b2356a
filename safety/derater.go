package safety

import (
	"math"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	// While the warning stands, the power is cut by a quarter of what it was at each step.
	// All that may be shed is gone in 1.2 s; a die that climbs 10 °C a second has 2.5 s.
	sheddingSteps = 4
	stepTime      = 400 * time.Millisecond

	// Afterwards the power returns to a ceiling below where the warning came, rests there,
	// and then creeps up to find out whether the cause has gone.
	ceilingShare = 0.75
	returnRate   = 0.10 // of the power at the warning, each second
	creepRate    = 0.02 // of the chip's capacity, each second
	shortestRest = 10 * time.Second
	longestRest  = 320 * time.Second // rests double while creeping brings the warning back

	brightenRate = 0.20 // of a lamp's level, each second
	rampTick     = 100 * time.Millisecond
)

// Load is the heat, in watts, that a chip's lamps would make as commanded.
type Load struct {
	Unprotected float64 // of lamps without a floor
	AboveFloors float64 // of the other lamps, beyond their floors
	Floors      float64
	Capacity    float64 // of all its lamps at 100 %, commanded or not
}

func (l Load) total() float64 { return l.Unprotected + l.AboveFloors + l.Floors }

// Derating is how much of a Load has been shed, from 0 for nothing to 1 for all.
type Derating struct {
	Unprotected, AboveFloors float64
}

// Share returns the share of its level that a lamp with the given floor keeps.
func (d Derating) Share(floor float64) float64 {
	if floor == 0 {
		return 1 - d.Unprotected
	}
	return 1 - d.AboveFloors*(1-floor)
}

// Derater keeps one chip cool. Lamps dim at once and brighten slowly.
// The zero value is ready to use.
type Derater struct {
	derating Derating
	updated  time.Duration
	ramping  bool

	// The response to the warning flag.
	capped, warned   bool
	cap, ceiling     float64
	atWarning        float64 // the power when it came
	demand           float64 // what the lamps asked for then
	warnedAt, calmAt time.Duration
	rest             time.Duration
}

// Update returns the derating for a load. Limit is the most heat that the board
// can take at the present ambient, or +Inf if that is unknown.
func (d *Derater) Update(now time.Duration, load Load, limit float64, warning bool) Derating {
	seconds := min(now-d.updated, rampTick).Seconds()
	d.updated = now
	d.follow(now, seconds, load, warning)
	if d.capped && warning {
		limit = min(limit, d.cap)
	} else if d.capped { // a lamp that has come on since was not the cause, and gets its chance
		limit = min(limit, d.cap+max(load.total()-d.demand, 0))
	}

	spare := limit - load.Floors
	aboveFloors, easing := ease(d.derating.AboveFloors, load.AboveFloors, spare, seconds)
	unprotected, alsoEasing := ease(d.derating.Unprotected, load.Unprotected, spare-load.AboveFloors, seconds)
	d.derating, d.ramping = Derating{unprotected, aboveFloors}, easing || alsoEasing
	return d.derating
}

// ease returns the share of a load to shed, and whether that is still falling.
func ease(shed, load, budget, seconds float64) (float64, bool) {
	if load <= 0 {
		return 0, false
	}
	needed := min(max(1-budget/load, 0), 1)
	if needed < 1e-9 { // rounding
		needed = 0
	}
	shed = max(needed, shed-brightenRate*seconds)
	return shed, shed > needed
}

func (d *Derater) follow(now time.Duration, seconds float64, load Load, warning bool) {
	switch {
	case warning:
		if !d.warned {
			d.begin(now, load)
		}
		steps := float64((now-d.warnedAt)/stepTime + 1)
		d.cap, d.calmAt = d.atWarning*math.Max(1-steps/sheddingSteps, 0), now
	case !d.capped:
	case d.cap < d.ceiling:
		d.cap = min(d.cap+returnRate*d.atWarning*seconds, d.ceiling)
	case now-d.calmAt >= d.rest:
		d.cap += creepRate * load.Capacity * seconds
		d.capped = d.cap < load.Capacity
	}
	d.warned = warning
}

func (d *Derater) begin(now time.Duration, load Load) {
	switch {
	case !d.capped:
		d.rest = shortestRest
	case d.cap > d.ceiling:
		d.rest = min(2*d.rest, longestRest)
	}
	shed := load.Unprotected*d.derating.Unprotected + load.AboveFloors*d.derating.AboveFloors
	d.demand, d.atWarning = load.total(), load.total()-shed
	d.capped, d.ceiling, d.warnedAt = true, ceilingShare*d.atWarning, now
}

// Due returns when Update should next be called, if its inputs stay.
func (d *Derater) Due() time.Duration {
	if !d.capped && !d.ramping {
		return lighting.Never
	}
	return d.updated - d.updated%rampTick + rampTick
}
