package shift

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	// A window is at least one period of the PWM, so that every test gets its turn.
	shortestWindow = 5 * time.Millisecond
	windowMargin   = 200 * time.Microsecond

	// quickWindows follow any change of flags, to confirm it without waiting for the polls.
	quickWindows = 5
)

// flags is one reading of the chip's latched faults.
type flags struct {
	status  uint16
	toggled lighting.Set
	outputs [flagKinds]lighting.Set
}

// diagnosis works in windows: the flags are cleared, the chip's tests get time
// to run, and the flags are read. Only an output that was left alone for a whole
// window counts as tested.
type diagnosis struct {
	outputStates
	latest        flags         // the reading under way
	previous      flags         // the one before
	earliest, due time.Duration // for the end of the window
	quickLeft     int
	overheated    bool
}

// allow returns the commanded outputs that may be lit.
func (g *diagnosis) allow(commanded lighting.Set) lighting.Set {
	g.isolated &= commanded
	if g.overheated {
		return 0
	}
	return commanded &^ g.isolated
}

func (g *diagnosis) pollSoon() { g.due = min(g.due, g.earliest) }

// PollSoon ends the window as early as its tests allow.
func (d *Driver) PollSoon() { d.diagnosis.pollSoon() }

// HasFlags reports whether the chip had a fault flag set when it was last read.
func (d *Driver) HasFlags() bool { return d.diagnosis.previous.status != 0 }

func (d *Driver) clearFlags() {
	d.phase = clearing
	d.job.begin(d.model.Clear)
}

func (d *Driver) openWindow(now time.Duration) {
	g := &d.diagnosis
	d.registers.disturbed = 0
	g.earliest = now + max(d.model.PWMPeriod, shortestWindow) + windowMargin
	g.due = nextMultiple(g.earliest, pollPeriod)
	if g.quickLeft > 0 {
		g.quickLeft--
		g.pollSoon()
	}
}

func (d *Driver) diagnose(now time.Duration) {
	if d.blind {
		return
	}
	switch d.phase {
	case readingStatus:
		d.statusRead(now)
	case readingFlags:
		d.flagsRead(now)
	default:
		d.phase = watching
		if now >= d.diagnosis.due {
			d.readStatus()
		}
	}
}

func (d *Driver) readStatus() {
	d.phase = readingStatus
	d.job.begin(d.model.ReadStatus)
	if d.model.PWMInputs != 0 {
		d.job.add(d.model.ReadPWM)
	}
}

func (d *Driver) statusRead(now time.Duration) {
	bits, status := d.model.Status, d.job.answers[0]
	if status&bits.Reset != 0 {
		d.probe()
		return
	}
	reading := flags{toggled: lighting.Set(d.job.answers[1]) & d.model.PWMInputs}
	reading.status = status & (bits.HeatWarning | bits.HeatShutdown | bits.WeakSupply | bits.ReferenceResistor)

	d.phase = readingFlags
	d.job.begin()
	for _, register := range d.model.Flags {
		if status&register.Summary != 0 {
			reading.status |= register.Summary
			d.job.add(register.Read)
		}
	}
	d.diagnosis.latest = reading
	if d.job.done() {
		d.flagsRead(now)
	}
}

func (d *Driver) flagsRead(now time.Duration) {
	g := &d.diagnosis
	answers := d.job.answers[:]
	for _, register := range d.model.Flags {
		if g.latest.status&register.Summary != 0 {
			set := lighting.Set(answers[0]&d.model.AnswerBits(register.Read)) << register.First
			g.latest.outputs[register.Flag] |= set & d.model.Used
			answers = answers[1:]
		}
	}
	d.reportChip()
	d.reportOutputs()

	if g.latest != g.previous || g.latest.status != 0 && d.registers.disturbed != 0 {
		g.quickLeft = quickWindows
	}
	g.previous = g.latest
	if g.latest.status != 0 || d.model.PWMInputs != 0 {
		d.clearFlags()
		return
	}
	d.phase = watching
	d.openWindow(now)
}

func (d *Driver) reportChip() {
	g, bits, report := &d.diagnosis, d.model.Status, d.pendingReport()
	report.HeatWarning = result(g.latest.status, bits.HeatWarning)
	report.HeatShutdown = result(g.latest.status, bits.HeatShutdown)
	report.WeakSupply = result(g.latest.status, bits.WeakSupply)
	report.ReferenceResistor = result(g.latest.status, bits.ReferenceResistor)
	report.PWMTested, report.PWMMissing = d.model.PWMInputs, d.model.PWMInputs&^g.latest.toggled

	hot, wasHot := g.latest.status&bits.HeatShutdown != 0, g.previous.status&bits.HeatShutdown != 0
	if d.model.DarkAtShutdown && hot == wasHot && hot != g.overheated {
		g.overheated, d.reencode = hot, true
	}
}

func result(status, bit uint16) lighting.Result {
	switch {
	case bit == 0:
		return lighting.Untested
	case status&bit != 0:
		return lighting.Failed
	}
	return lighting.Passed
}

func (d *Driver) reportOutputs() {
	g, bits := &d.diagnosis, d.model.Status
	testable := d.model.Used &^ d.withoutPWM()
	if g.latest.status&(bits.WeakSupply|bits.HeatShutdown) != 0 {
		testable = 0 // the outputs' flags are symptoms
	}
	steady := testable &^ d.registers.disturbed
	lit := steady & d.registers.heldLit()
	dark := steady &^ lit
	if !d.model.TestsDark {
		dark = 0
	}

	isolated := g.isolated
	g.classify(d.pendingReport(), g.latest.outputs, lit, dark, d.model.TestsDark)
	if g.latest.status&bits.WeakSupply != 0 && g.latest.status&bits.HeatShutdown == 0 {
		d.reportSupply()
	}
	g.suspect &= testable
	g.isolated &= testable
	if g.isolated != isolated {
		g.quickLeft, d.reencode = quickWindows, true
	}
}

// reportSupply tells which lit outputs a weak supply still feeds.
func (d *Driver) reportSupply() {
	report := d.pendingReport()
	lit := d.model.Used &^ d.withoutPWM() &^ d.registers.disturbed & d.registers.heldLit()
	open := d.diagnosis.latest.outputs[Open]
	report.Fed, report.Unfed = lit&^open, lit&open
}

// withoutPWM returns the outputs whose PWM input has stood still.
func (d *Driver) withoutPWM() (outputs lighting.Set) {
	missing := d.model.PWMInputs &^ d.diagnosis.latest.toggled
	for output := 0; missing != 0 && output < len(d.drives); output++ {
		if missing.Has(d.drives[output].Input) {
			outputs |= 1 << output
		}
	}
	return outputs
}

// outputStates turns flags into causes. On a lit output an open LED, a short to
// ground and a lack of headroom all read as "open". A chip that also tests dark
// outputs can tell them apart, so such an output is isolated: switched off until
// two dark tests agree. Only a grounded one stays isolated, since one that lacks
// headroom still gives some light.
//
//	        open while lit           again          open twice while dark
//	good  ------------------> suspect ----> isolated ---------------------> broken
//	  ^                                       | passes twice                  |
//	  |                                       v          open while lit       |
//	  +------------ passes while lit ----- cleared ------------> starved      |
//	  '------------ passes while lit -------------------------------'---------'
type outputStates struct {
	suspect, isolated, passedOnce, failedOnce, broken, cleared, starved lighting.Set
}

func (v *outputStates) forgetOutputs() {
	v.suspect, v.isolated, v.passedOnce, v.failedOnce = 0, 0, 0, 0
}

// classify fills in the report for the outputs that were tested lit and dark.
func (v *outputStates) classify(report *lighting.Report, flagged [flagKinds]lighting.Set, lit, dark lighting.Set, canIsolate bool) {
	report.GroundShort = dark & flagged[GroundShort]
	darkOpen := dark & flagged[Open] &^ report.GroundShort // a short to ground sets both
	report.Short = (lit | dark) & flagged[Short] &^ flagged[Open] &^ report.GroundShort
	darkFailed := report.GroundShort | darkOpen | dark&report.Short
	darkPassed := dark &^ darkFailed

	litOpen := lit & flagged[Open]
	report.Open = darkOpen | litOpen&v.broken
	report.Starved = litOpen &^ v.broken
	if canIsolate {
		report.Starved &= v.cleared
	}
	unexplained := litOpen &^ report.Starved &^ report.Open
	report.Lit = lit &^ unexplained
	// The dark test never saw why an output gets no current, so it cannot say that it has gone.
	report.Tested = report.Lit | darkFailed | darkPassed&^v.starved

	tested := lit | dark
	passedTwice, failedTwice := v.isolated&darkPassed&v.passedOnce, darkOpen&v.failedOnce
	v.passedOnce = v.passedOnce&^tested | v.isolated&darkPassed
	v.failedOnce = v.failedOnce&^tested | darkOpen
	v.isolated = v.isolated&^(passedTwice|failedTwice|report.Short) | unexplained&v.suspect
	v.suspect = v.suspect&^tested | unexplained
	v.broken = v.broken&^(tested&^report.Open) | failedTwice

	settled := darkFailed | lit&^litOpen
	v.cleared = (v.cleared | passedTwice) &^ settled
	v.starved = (v.starved | report.Starved) &^ settled
}
