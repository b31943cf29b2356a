package safety

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	// A reset or a repair is over at once. It is shown this long, so that a cyclic frame carries it.
	eventHold = time.Second

	// This many lit outputs, all without current and none with, point to their supply.
	starvedTogether = 3

	// A reference-resistor fault ends only with a reset, which blinks the chip's lamps.
	// The waits between tries double, and after a minute without the fault the count starts again.
	maxRestarts    = 5
	firstRestart   = time.Second
	restartsExpire = time.Minute
)

// ChipFaults is a chip's confirmed faults. It can be compared with ==.
type ChipFaults struct {
	Outputs    [32]FaultKind // NoFault, Open, Short or GroundShort
	PWMMissing lighting.Set

	WeakSupply, ReferenceResistor, HeatWarning, HeatShutdown, Reset, Register bool
	NoAnswer, OpenSomewhere                                                   bool
}

// Has reports whether the chip as a whole has a kind of fault. Those of its outputs and inputs do not count.
func (f *ChipFaults) Has(kind FaultKind) bool {
	flags := [...]bool{
		Open: f.OpenSomewhere, WeakSupply: f.WeakSupply, ReferenceResistor: f.ReferenceResistor, HeatWarning: f.HeatWarning,
		HeatShutdown: f.HeatShutdown, Reset: f.Reset, Register: f.Register, NoAnswer: f.NoAnswer,
	}
	return int(kind) < len(flags) && flags[kind]
}

// ChipMonitor confirms and heals one chip's faults from its driver's reports.
// The zero value is ready to use.
type ChipMonitor struct {
	faults ChipFaults

	outputs, pwm, unfed                          [32]debouncer
	weakSupply, reference, heatWarning, shutdown debouncer
	answer                                       debouncer
	unlocated                                    unlocatedOpen
	busyOutputs, busyPWM, busyUnfed              lighting.Set // debouncers that are not idle
	shorted, starved                             lighting.Set
	inferred                                     bool // the weak supply was inferred, not flagged

	resetUntil, heatResetUntil, repairUntil time.Duration

	restarts                int
	restartAt, healthySince time.Duration
}

// Faults returns the confirmed faults.
func (m *ChipMonitor) Faults() *ChipFaults { return &m.faults }

// Dark returns the outputs that give no light for the chip's heat or for lack of current, whichever fault is reported.
func (m *ChipMonitor) Dark() lighting.Set {
	if m.shutdown.confirmed != NoFault {
		return ^lighting.Set(0)
	}
	return m.starved
}

// Observe takes a report, and says whether Faults or Dark has changed.
func (m *ChipMonitor) Observe(now time.Duration, r *lighting.Report) bool {
	before, wasDark := m.faults, m.Dark()
	if r.Reset {
		m.resetUntil = now + eventHold
	}
	if r.HeatReset {
		m.heatResetUntil = now + eventHold
	}
	if r.Repaired {
		m.repairUntil = now + eventHold
	}
	m.reference.observeResult(r.ReferenceResistor, ReferenceResistor)
	m.heatWarning.observeResult(r.HeatWarning, HeatWarning)
	m.shutdown.observeResult(r.HeatShutdown, HeatShutdown)
	m.answer.observeResult(r.Answer, NoAnswer)
	m.unlocated.observe(r.OpenSomewhere, r.Lit)
	m.observeSupply(r)
	m.observeStarved(r)
	m.observeOutputs(r)
	m.observePWM(r)
	m.Update(now)
	return m.faults != before || m.Dark() != wasDark
}

// Forget drops what is known of an output that is no longer in use, and so will not be tested again.
func (m *ChipMonitor) Forget(output int) {
	m.outputs[output], m.faults.Outputs[output] = debouncer{}, NoFault
	m.shorted = with(m.shorted, output, false)
	m.unlocated.clear(1 << output)
	m.unfed[output], m.starved = debouncer{}, with(m.starved, output, false)
}

// observeSupply uses the chip's flag if it has one, and else the pattern of starved outputs.
func (m *ChipMonitor) observeSupply(r *lighting.Report) {
	fed := r.Lit&^r.Starved&^m.shorted != 0 // a shorted LED conducts on any supply
	switch {
	case r.WeakSupply == lighting.Failed:
		m.inferred = false
		m.weakSupply.observe(WeakSupply)
	case !fed && r.Starved != 0 && (m.inferred || m.starvedAtOnce(r.Starved)):
		m.inferred = true
		m.weakSupply.observe(WeakSupply)
	case fed || r.WeakSupply == lighting.Passed && !m.inferred:
		m.weakSupply.observe(NoFault)
		m.inferred = m.inferred && m.weakSupply.confirmed != NoFault
	}
}

// starvedAtOnce tells a failing supply from LEDs that have died one by one.
func (m *ChipMonitor) starvedAtOnce(starved lighting.Set) bool {
	newlyDark := 0
	for output, kind := range m.faults.Outputs {
		if starved.Has(output) && kind == NoFault {
			newlyDark++
		}
	}
	return starved.Len() >= starvedTogether && newlyDark > 1
}

// observeStarved finds the outputs that a weak supply leaves dark; others may still light.
// One that is switched off stays so until the supply has recovered.
func (m *ChipMonitor) observeStarved(r *lighting.Report) {
	unfed := r.Starved | r.Unfed
	due := unfed | m.busyUnfed
	for output := 0; due>>output != 0; output++ {
		t := &m.unfed[output]
		switch {
		case unfed.Has(output):
			t.observe(WeakSupply)
		case (r.Lit | r.Fed).Has(output), m.weakSupply.idle():
			t.observe(NoFault)
		}
		m.starved = with(m.starved, output, t.confirmed != NoFault)
		m.busyUnfed = with(m.busyUnfed, output, !t.idle())
	}
}

func (m *ChipMonitor) observeOutputs(r *lighting.Report) {
	failed := r.Open | r.Short | r.GroundShort | r.Starved
	due := r.Tested & (failed | m.busyOutputs)
	for output := 0; due>>output != 0; output++ {
		if !due.Has(output) {
			continue
		}
		t := &m.outputs[output]
		if m.inferred && (r.Starved | m.shorted).Has(output) {
			t.count = 0
			continue
		}
		t.observe(outputOutcome(r, output))
		m.faults.Outputs[output] = t.confirmed
		m.shorted = with(m.shorted, output, t.confirmed == Short)
		m.busyOutputs = with(m.busyOutputs, output, !t.idle())
	}
}

func outputOutcome(r *lighting.Report, output int) FaultKind {
	switch {
	case r.GroundShort.Has(output):
		return GroundShort
	case r.Open.Has(output), r.Starved.Has(output):
		return Open
	case r.Short.Has(output):
		return Short
	}
	return NoFault
}

func (m *ChipMonitor) observePWM(r *lighting.Report) {
	due := r.PWMTested & (r.PWMMissing | m.busyPWM)
	for input := 0; due>>input != 0; input++ {
		if !due.Has(input) {
			continue
		}
		t, outcome := &m.pwm[input], NoFault
		if r.PWMMissing.Has(input) {
			outcome = PWMMissing
		}
		t.observe(outcome)
		m.faults.PWMMissing = with(m.faults.PWMMissing, input, t.confirmed != NoFault)
		m.busyPWM = with(m.busyPWM, input, !t.idle())
	}
}

func (t *debouncer) idle() bool { return t.confirmed == NoFault && t.candidate == NoFault }

func with(set lighting.Set, n int, member bool) lighting.Set {
	if member {
		return set | 1<<n
	}
	return set &^ (1 << n)
}

// Update lets time pass. Call it at Due.
func (m *ChipMonitor) Update(now time.Duration) {
	f := &m.faults
	f.WeakSupply = m.weakSupply.confirmed != NoFault
	f.HeatWarning = m.heatWarning.confirmed != NoFault
	f.HeatShutdown = m.shutdown.confirmed != NoFault || now < m.heatResetUntil
	f.NoAnswer, f.OpenSomewhere = m.answer.confirmed != NoFault, m.unlocated.confirmed
	f.Reset = now < m.resetUntil
	f.Register = now < m.repairUntil

	faulty := m.reference.confirmed != NoFault
	switch {
	case f.ReferenceResistor:
		m.healthySince = now // if it has just healed
	case faulty:
		if now-m.healthySince >= restartsExpire {
			m.restarts = 0
		}
		m.restartAt = now + firstRestart<<m.restarts
	}
	f.ReferenceResistor = faulty
}

// TakeRestart reports whether the chip should be reset now, to recover its reference.
func (m *ChipMonitor) TakeRestart(now time.Duration) bool {
	if now < m.restartDue() {
		return false
	}
	m.restarts++
	m.restartAt = now + firstRestart<<m.restarts
	return true
}

func (m *ChipMonitor) restartDue() time.Duration {
	if !m.faults.ReferenceResistor || m.restarts >= maxRestarts {
		return lighting.Never
	}
	return m.restartAt
}

// Due returns the first time after now at which Update or TakeRestart has something to do.
func (m *ChipMonitor) Due(now time.Duration) time.Duration {
	due := m.restartDue()
	for _, until := range [...]time.Duration{m.resetUntil, m.heatResetUntil, m.repairUntil} {
		if until > now {
			due = min(due, until)
		}
	}
	return due
}
