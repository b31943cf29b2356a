package shift

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	// pollPeriod paces diagnostics and audits. All chips poll on its multiples, and so share latches.
	pollPeriod = 20 * time.Millisecond

	// After a bad echo, a wrong register counts as noise for this long: two audit rounds.
	noiseMemory = 2 * auditRounds * pollPeriod

	// maxWriteStreak is longer than any one update. Beyond it lamps are changing
	// faster than the bus can follow, and writes share the latches with diagnostics.
	maxWriteStreak = 48
)

type stepKind uint8

const (
	fillerStep stepKind = iota
	jobStep
	writeStep
	lockStep
	auditStep
)

// step is a word that has been handed out, and what its echo will settle.
type step struct {
	word  uint16
	kind  stepKind
	index int    // into the job or the registers
	value uint16 // of a write
}

// Driver is the state of one chip.
type Driver struct {
	model      Model
	drives     []lighting.Drive
	reencode   bool // drives, or the reasons to override them, have changed
	registers  registers
	audit      audit
	diagnosis  diagnosis
	history    history
	lastEchoes [][]lastEcho // for each word of the start-up

	phase       phase
	job         job
	inFlight    []step // oldest first
	blind       bool
	writeStreak int
	nextPoll    time.Duration
	noisyUntil  time.Duration

	report    lighting.Report
	hasReport bool
}

// New returns a driver that sends nothing until Resume.
func New(model Model) *Driver {
	d := &Driver{model: model, drives: make([]lighting.Drive, model.Part.Outputs), reencode: true}
	d.registers = newRegisters(&d.model)
	d.audit = newAudit(&d.registers)
	d.inFlight = make([]step, 0, 8)
	for _, stage := range model.StartUp {
		d.lastEchoes = append(d.lastEchoes, make([]lastEcho, len(stage)))
	}
	return d
}

// Model returns the chip's description.
func (d *Driver) Model() *Model { return &d.model }

// Set says what an output should do, and reports whether that is a change.
func (d *Driver) Set(output int, drive lighting.Drive) bool {
	changed := d.drives[output] != drive
	d.drives[output] = drive
	d.reencode = d.reencode || changed
	return changed
}

// Wake starts the work that is due. Call it before asking for a transfer's words.
func (d *Driver) Wake(now time.Duration) {
	d.Advance(now)
	if d.reencode && d.phase != loading { // which would never end while levels keep changing
		d.reencode = false
		d.registers.setWant(d.drives, d.diagnosis.allow(d.commanded()))
	}
	if d.phase >= watching && now >= d.nextPoll {
		d.nextPoll = nextMultiple(now, pollPeriod)
		d.poll(now)
	}
}

func nextMultiple(after, period time.Duration) time.Duration {
	return after - after%period + period
}

func (d *Driver) commanded() (lit lighting.Set) {
	for output, drive := range d.drives {
		if drive.Lit {
			lit |= 1 << output
		}
	}
	return lit & d.model.Used
}

func (d *Driver) poll(now time.Duration) {
	if !d.blind {
		d.audit.round()
		return
	}
	// What cannot be read is rewritten: the enables every time, and what else makes
	// light every third time. The words also show when the chain answers again.
	const everyThird registerSet = 0x1249249249249249
	r, turn := &d.registers, now/pollPeriod%3
	r.unknown |= d.audit.advance()&r.all | r.enables | r.levelsOf(r.wantLit)&(everyThird<<turn)
	d.job.begin(d.model.ReadStatus)
}

// Due returns when Wake next has something to start.
func (d *Driver) Due() time.Duration {
	switch {
	case d.phase == pausing:
		return d.history.retryAt
	case d.phase < watching:
		return lighting.Never
	case d.phase == watching && !d.blind:
		return min(d.nextPoll, d.diagnosis.due)
	}
	return d.nextPoll
}

// Next returns the chip's word for the next latch, if it has anything to say.
func (d *Driver) Next() (uint16, bool) {
	s, ok := d.choose()
	if !ok {
		return 0, false
	}
	if s.word == d.model.Clear && d.model.ClearOpensLocks {
		d.registers.maybeOpen = d.model.AllLocks
		d.audit.verifyLocks()
	}
	d.inFlight = append(d.inFlight, s)
	return s.word, true
}

// Fill returns a harmless word for a latch that another chip needs.
func (d *Driver) Fill() uint16 {
	d.inFlight = append(d.inFlight, step{word: d.model.ReadStatus})
	return d.model.ReadStatus
}

func (d *Driver) choose() (step, bool) {
	switch {
	case d.phase < loading:
		return d.job.next()
	case d.phase == loading:
		if s, ok := d.registers.nextWrite(d.registers.levels); ok {
			return s, true
		}
		return d.nextRead()
	}
	if d.writeStreak > maxWriteStreak {
		d.writeStreak--
		if s, ok := d.nextRead(); ok {
			return s, true
		}
	}
	if s, ok := d.registers.nextWrite(d.registers.all); ok {
		d.writeStreak++
		return s, true
	}
	if s, ok := d.registers.nextLock(); ok {
		return s, true
	}
	s, ok := d.nextRead()
	if ok || d.registers.sending == 0 {
		d.writeStreak = 0
	}
	return s, ok
}

func (d *Driver) nextRead() (step, bool) {
	if s, ok := d.job.next(); ok || d.blind {
		return s, ok
	}
	return d.audit.next()
}

// Report returns what has been learnt since the last call.
func (d *Driver) Report() (lighting.Report, bool) {
	if !d.hasReport {
		return lighting.Report{}, false
	}
	report := d.report
	d.report, d.hasReport = lighting.Report{}, false
	return report, true
}

func (d *Driver) pendingReport() *lighting.Report {
	d.hasReport = true
	return &d.report
}

// Settled reports whether the chip holds what was asked for, and is locked.
func (d *Driver) Settled() bool {
	for _, s := range d.inFlight {
		if s.kind == writeStep || s.kind == lockStep {
			return false
		}
	}
	locked := d.registers.maybeOpen == 0
	return d.phase >= watching && !d.reencode && d.registers.stale() == 0 && locked
}
