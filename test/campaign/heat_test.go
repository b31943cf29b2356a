package campaign

import (
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/safety"
)

// The derating that docs/reference/safety.md describes. Rates are for each second.
const (
	marginKelvin = 10
	ceilingShare = 0.75
	returnRate   = 0.10 // of the power at the warning
	creepRate    = 0.02 // of all that the chip's lamps can take
	restTime     = 10 * time.Second
	brightenRate = 0.20

	rampLag   = 200 * ms // ramps move in steps
	rampSlack = brightenRate * float64(rampLag) / float64(time.Second)
)

// load is the heat of a chip's lamps, in the order in which it is given up.
type load struct{ unprotected, aboveFloors, floors float64 }

func (l *load) add(watts, floor float64) {
	if floor == 0 {
		l.unprotected += watts
	} else {
		l.aboveFloors, l.floors = l.aboveFloors+watts*(1-floor), l.floors+watts*floor
	}
}

func (l load) total() float64 { return l.unprotected + l.aboveFloors + l.floors }

// fits returns the shares of the first two parts that a limit leaves.
func (l load) fits(limit float64) [2]float64 {
	fit := func(watts, room float64) float64 {
		if watts == 0 {
			return 1
		}
		return min(max(room/watts, 0), 1)
	}
	return [...]float64{fit(l.unprotected, limit-l.floors-l.aboveFloors), fit(l.aboveFloors, limit-l.floors)}
}

// die bounds the derating of one chip.
type die struct {
	updated     time.Duration
	least, most [2]float64 // as from load.fits; least runs rampSlack ahead
	fitsAtMost  [2]float64
	lastHot     time.Duration // when it was last too hot to light anything; 0: never

	warnings  int // heard so far
	warned    bool
	warnedAt  time.Duration
	steadyAt  time.Duration // 0: no warning yet
	atWarning float64       // the least power that there may have been then
	demand    float64       // the most that the lamps may have asked for then
}

func newDie() die {
	all := [...]float64{1, 1}
	return die{least: [...]float64{1 + rampSlack, 1 + rampSlack}, most: all, fitsAtMost: all, atWarning: math.Inf(1)}
}

// share returns how much of its level a lamp with a floor keeps.
func (d *die) share(floor float64) bounds {
	part := int(truth(floor > 0).number)
	low, high := min(max(d.least[part]-rampSlack, 0), 1), min(d.most[part]+rampSlack, d.fitsAtMost[part])
	if low < 1e-9 { // rounding
		low = 0
	}
	return bounds{floor + (1-floor)*low, floor + (1-floor)*high}
}

func (d *die) derates() bool { return min(d.least[0], d.least[1]) < 1+rampSlack }

func (w *world) updateDie(chip int) {
	d, limit := &w.dies[chip], w.ambientLimit(chip)
	heated := slices.ContainsFunc(w.injections, func(t *injection) bool { return t.Kind == sim.Overheat && t.Chip == chip })
	if !heated && math.IsInf(limit, 1) && !d.derates() {
		d.updated, d.fitsAtMost, d.most = w.now, [...]float64{1, 1}, [...]float64{1, 1}
		return
	}
	lightest, heaviest, capacity := w.loads(chip)
	lowLimit := limit
	if heated {
		w.followWarning(chip, lightest, heaviest)
		lowLimit = min(limit, d.limitAfterWarning(w.now, lightest, capacity))
	}
	rise := brightenRate * (w.now - d.updated).Seconds()
	if w.now > d.updated { // within an instant, only some of its frames may have been heard
		d.most = [...]float64{min(d.most[0]+rise, d.fitsAtMost[0]), min(d.most[1]+rise, d.fitsAtMost[1])}
	}
	d.updated, d.fitsAtMost = w.now, lightest.fits(limit)
	for part, fit := range heaviest.fits(lowLimit) {
		if fit == 1 {
			fit += rampSlack
		}
		d.least[part] = min(d.least[part]+rise, fit)
		if [...]float64{lightest.unprotected, lightest.aboveFloors}[part] == 0 {
			d.most[part] = 1 // lamps that were all dark start again
		}
	}
	w.cover.note(deratedAhead, d.fitsAtMost[0] > 0 && d.fitsAtMost[0] < 0.9)
}

// ambientLimit returns the watts that keep a die below its warning, or +Inf if that cannot be known.
func (w *world) ambientLimit(chip int) float64 {
	r, thetaJA := &w.supervision.readings[w.ambientFrom], w.Chips[chip].ThetaJA
	if !w.usesAmbient || thetaJA == 0 {
		return math.Inf(1)
	}
	w.cover.note(hotAmbientLost, r.validity == lost && r.last >= 100)
	w.cover.note(hotSensorLost, r.validity == lost && r.last >= 100 && w.ambientFrom == sensor)
	w.cover.note(ambientImplausible, r.validity == valid && r.last > 150)
	if r.validity != valid || r.last < -60 || r.last > 150 {
		return math.Inf(1)
	}
	warningCelsius := 130.0
	if w.isBD18377(chip) {
		warningCelsius = 125
	}
	return (warningCelsius - marginKelvin - r.last) / thetaJA
}

func (w *world) loads(chip int) (lightest, heaviest load, capacity float64) {
	for _, l := range w.ledsOf(chip) {
		if l.lamp < 0 {
			continue
		}
		lamp, cfg, watts := &w.lamps[l.lamp], &w.Lamps[l.lamp], w.watts(l.Output)
		level := lamp.level
		if lamp.waitsUntil > 0 {
			level.high = max(level.high, l.kept.high)
		}
		if lamp.mayFlash {
			level.low /= 2
		}
		if lamp.flashes {
			level.high /= 2
		}
		// If standing in makes room for the failed lamp, that has not failed, and the room is gone again (seed 1612).
		if lamp.standsIn && w.feedback.failed(w.watched[l.lamp]) {
			level.high = max(level.high, lamp.other.level)
		}
		if cfg.AllOff && w.reported.lampFailed(l.lamp) {
			level.low = 0
		}
		lightest.add(level.low*watts, cfg.DerateFloor)
		heaviest.add(level.high*watts, cfg.DerateFloor)
		capacity += watts
	}
	return lightest, heaviest, capacity
}

// watts is for a red LED on 5 V. A BD7844 is only a switch.
func (b *board) watts(o config.Output) float64 {
	if b.Chips[o.Chip].Part.I2C {
		return o.Amps * o.Amps * 6.875
	}
	return o.Amps * (5 - 2.1)
}

func (w *world) followWarning(chip int, lightest, heaviest load) {
	d := &w.dies[chip]
	warned := w.reported.ofChip(chip, safety.HeatWarning, safety.HeatShutdown)
	if warned && !d.warned {
		d.warnings, d.warnedAt = d.warnings+1, w.now
	}
	unreported := d.warnings == 0 && w.chained(chip) && slices.ContainsFunc(w.injections, func(t *injection) bool {
		return t.Kind == sim.Overheat && t.Chip == chip && t.inEffect(w.now)
	})
	switch {
	case d.warnings > 1:
		d.atWarning = 0 // it may have come with the lamps still dimmed
	case unreported, d.warnings == 1 && w.now <= d.warnedAt+publishGap: // stand-ins change with it
		d.atWarning = min(d.atWarning, lightest.total())
		if w.usesAmbient {
			d.atWarning = 0 // they may have been dimmed ahead of time
		}
	}
	d.warned = warned
	if warned || unreported {
		d.steadyAt, d.demand = w.now, max(d.demand, heaviest.total())
	}
}

func (w *world) measureDies() {
	for _, t := range w.injections {
		if t.Kind == sim.Overheat && w.rig.Board.Temperature(t.Chip) >= w.relightCelsius(t.Chip) {
			w.dies[t.Chip].lastHot = w.now
		}
	}
}

// relightCelsius is where a chip's heat shutdown ends.
func (b *board) relightCelsius(chip int) float64 {
	if b.Chips[chip].Part.Name == "bd18378" {
		return 170
	}
	return 140
}

// limitAfterWarning returns the least power that the chip must be allowed.
func (d *die) limitAfterWarning(now time.Duration, lightest load, capacity float64) float64 {
	steady := now - d.steadyAt - rampLag
	switch {
	case d.steadyAt == 0:
		return math.Inf(1)
	case steady <= 0:
		return 0
	}
	returned := d.atWarning * min(returnRate*steady.Seconds(), ceilingShare)
	crept := capacity * creepRate * max(steady-restTime, 0).Seconds()
	return returned + crept + max(lightest.total()-d.demand, 0)
}
