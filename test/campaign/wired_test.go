package campaign

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/safety"
)

// The wired inputs of docs/reference/inputs.md. Expressions read them like signals.
const (
	line     = signals
	sensor   = line + 1
	readable = sensor + 1
	wires    = int(readable - line)

	coldest, hottest = -70, 170 // the sensor's valid range

	chatterLimit   = 5 // debounce times
	wireProbation  = time.Second
	inputFaultTime = 30 * ms
)

var wireNames = [wires]string{"line", "sensor"}

// addInputs gives about half of the lamps a rule that reads the wired inputs.
func (p *program) addInputs(r *rand.Rand) {
	p.hasInputs, p.debounce = true, pick(r, 0, 2*tick, 2*tick, 4*tick)
	if p.callsByText == nil {
		p.callsByText = map[string]*call{}
	}
	p.addRules(r, func(a *memoryGenerator) rule {
		a.wired = true
		level := a.level()
		if r.IntN(4) == 0 {
			level = lookup{a.name(sensor), [][2]float64{{0, 90}, {120, 20}}}
		}
		if r.IntN(3) == 0 {
			return rule{when: a.state(2), level: level}
		}
		return rule{when: a.condition(r.IntN(3)), level: level}
	})
	switch {
	case r.IntN(3) > 0:
	case p.superviseWhen == nil:
		p.superviseWhen = pick[expression](r, line, operation{sensor, ">", number(0)})
	default:
		p.superviseWhen = or{p.superviseWhen, pick[expression](r, line, not{isValid{sensor}})}
	}
	if !p.usesAmbient && r.IntN(2) == 0 {
		p.usesAmbient, p.ambientFrom = true, sensor
	}
}

func (a *generator) wiredComparison() expression {
	switch a.IntN(6) {
	case 0:
		return operation{a.name(sensor), ">", number(105)}
	case 1:
		return isValid{a.name(pick(a.Rand, line, sensor))}
	case 2:
		return operation{fallback{a.name(line), number(a.IntN(2))}, "==", number(1)}
	}
	return equals(a.name(line), a.IntN(2))
}

func (p *program) writeInputs(text *strings.Builder) {
	if p.hasInputs {
		fmt.Fprintf(text, "inputs:\n  line: {gpio: GPIO25, debounce: %v}\n  sensor: {hwmon: ntc/temp1, valid: [%d, %d]}\n", p.debounce, coldest, hottest)
	}
}

// harness is what the inputs' devices give.
type harness struct {
	random     *rand.Rand
	levels     [wires]float64
	given      [wires]float64 // last; NaN: unreadable
	begun      [wires]bool    // there has been a reading
	unreadable [wires]periods
	dimmed     period // the line never rests
	sensorFrom time.Duration
}

func randomHarness(r *rand.Rand, v *vehicle) *harness {
	h := &harness{random: r, begun: [wires]bool{true}, sensorFrom: pick(r, 0, between(r, 0, 400*ms))} // a line starts at 0
	for range pick(r, 0, 1, 1, 2) {
		h.unreadable[r.IntN(wires)] = v.flap(r)
	}
	if r.IntN(3) == 0 {
		h.dimmed.from = between(r, 0, v.steadyAt-400*ms)
		h.dimmed.until = h.dimmed.from + 350*ms
	}
	return h
}

// act returns the present readings.
func (h *harness) act(now, steadyAt time.Duration) [wires]float64 {
	r := h.random
	switch {
	case now >= steadyAt:
		h.levels = [wires]float64{1, 25}
	case now == 0 || r.IntN(120) == 0:
		h.levels[1] = pick[float64](r, 25, 25, 25, 100, 110, 125, 151, -61, hottest, hottest+1)
	case r.IntN(60) == 0:
		h.levels[0] = 1 - h.levels[0]
	}
	readings := h.levels
	if h.dimmed.present(now) && now%(4*tick) > 0 || now < steadyAt && r.IntN(100) == 0 {
		readings[0] = 1 - readings[0]
	}
	for i := range readings {
		if h.unreadable[i].present(now) {
			readings[i] = math.NaN()
		}
	}
	return readings
}

// readInputs gives the gateway the readings that have changed.
func (w *world) readInputs() {
	h := w.harness
	for i, value := range h.act(w.now, w.vehicle.steadyAt) {
		changed := !h.begun[i] || math.Float64bits(value) != math.Float64bits(h.given[i])
		// The manual does not say whether a memory sees both of two readings in one instant.
		second := h.begun[i] && w.now == w.startedAt
		if changed && !second && (i == 0 || w.now >= h.sensorFrom) {
			w.logf("%s reads %g", wireNames[i], value)
			h.given[i], h.begun[i] = value, true
			w.rig.SetInput(i, value)
			w.supervision.readWire(w.now, i, value)
		}
	}
}

// firstReadings are those that a new gateway finds.
func (w *world) firstReadings() {
	for i, begun := range w.harness.begun {
		if begun {
			w.supervision.readWire(w.now, i, w.harness.given[i])
		}
	}
}

// wire is what the gateway should make of an input's readings.
type wire struct {
	validity   validity
	level, raw float64
	rawSince   time.Duration
	countedTo  time.Duration
	excess     time.Duration // the time at the other level, less that at this one

	stableAt    time.Duration // a loss before then brings probation
	onProbation bool
	faultySince time.Duration
	lastDue     time.Duration // when its fault last had to be there; 0: never
}

func (in *wire) faulty() bool { return in.validity == lost || in.onProbation }

func (in *wire) faultIsDue(now time.Duration) bool {
	return in.faulty() && now-in.faultySince >= inputFaultTime
}

func (s *supervision) readWire(now time.Duration, i int, value float64) {
	in := &s.wires[i]
	s.passWire(now, i)
	if math.IsNaN(value) || value < coldest || value > hottest {
		s.cover.note(sensorOutOfRange, !math.IsNaN(value))
		if !in.faulty() {
			in.faultySince = now
		}
		if r := &s.readings[line+signal(i)]; in.validity == valid {
			r.last, r.seen = in.level, true // a level that has just lasted counts (seed 87433)
		}
		in.onProbation = in.onProbation || in.validity == valid && now < in.stableAt
		in.validity = lost
		return
	}
	s.cover.note(glitchIgnored, i == 0 && in.validity == valid && value == in.level)
	in.raw, in.rawSince = value, now
	if in.validity == lost {
		in.stableAt = now + wireProbation
	}
	if in.validity != valid || i != 0 {
		in.validity, in.level, in.excess = valid, value, 0
	}
}

func (s *supervision) passWire(now time.Duration, i int) {
	in := &s.wires[i]
	if in.faultIsDue(now) {
		in.lastDue = now
	}
	passed := now - in.countedTo
	in.countedTo = now
	if in.validity != valid {
		return
	}
	in.onProbation = in.onProbation && now < in.stableAt
	if in.raw == in.level {
		in.excess = max(in.excess-passed, 0)
		return
	}
	in.excess += passed
	if lasted := now-in.rawSince >= s.debounce; lasted || in.excess >= chatterLimit*s.debounce {
		s.cover.note(lineNeverRests, !lasted)
		in.level, in.excess = in.raw, 0
	}
}

// updateWires is called before and after it is known whether the car is parked.
func (s *supervision) updateWires(now time.Duration) {
	for i := range s.wires {
		s.passWire(now, i)
		in, r := &s.wires[i], &s.readings[line+signal(i)]
		r.validity, r.trust = in.validity, trusted
		switch {
		case in.validity == lost && s.paused:
			r.validity = pending
		case in.validity == valid:
			r.last, r.seen = in.level, true
			if in.onProbation && !s.paused {
				r.trust = onProbation
			}
		}
		s.cover.note(inputOnProbation, r.trust == onProbation)
		s.cover.note(inputLostWhileParked, in.validity == lost && s.paused)
	}
}

// parked evaluates supervise_when, for which a missing signal has its last value, but a missing input has none.
func (s *supervision) parked() bool {
	if s.superviseWhen == nil {
		return false
	}
	readings := s.readings
	for in := line; in < readable; in++ {
		readings[in].seen = readings[in].validity == valid
	}
	parked := s.superviseWhen.eval(view{readings: &readings, recallsLast: true}).isFalse()
	for i := range s.wires { // and one that is not trusted must not park the car
		if r := &readings[line+signal(i)]; s.wires[i].onProbation {
			r.validity, r.seen = lost, false
		}
	}
	parked = parked && s.superviseWhen.eval(view{readings: &readings, recallsLast: true}).isFalse()
	s.cover.note(wokenByLostInput, s.paused && !parked && s.superviseWhen == expression(line) && s.wires[0].validity == lost)
	return parked
}

// mayHaveFault allows for the time that the fault takes to heal.
func (in *wire) mayHaveFault(now time.Duration) bool {
	return in.faultIsDue(now) || in.lastDue > 0 && now-in.lastDue <= frameLag
}

func (w *world) checkInput(i int) {
	in, c := &w.supervision.wires[i], &w.inputChecks[i]
	if w.down {
		*c = flagCheck{w.now, w.now}
		return
	}
	reported := slices.Contains(w.reported, fault.OfInput(safety.InputError, i))
	if problem := c.note(w.now, reported, in.faultIsDue(w.now), in.mayHaveFault(w.now)); problem != "" {
		w.fail(w.now, "the fault of the %s %s", wireNames[i], problem)
	}
}
