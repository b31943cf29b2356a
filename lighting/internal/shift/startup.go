package shift

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// phase is what the driver's job is for. Lamps are served from watching on.
//
//	           reset flag set
//	probing ------------------> starting -> confirming -> loading -> clearing
//	   |  flag clear                ^  ^        |                      ^   |
//	   |                   all dark |  pausing <' flag still set       |   v
//	   +--> adopting ---------------+                                  | watching
//	   |       | lit                                                   |   |
//	   '-------+--> rearming ------------------------------------------+   v
//	   known chip                                 readingFlags <- readingStatus
type phase uint8

const (
	stopped phase = iota
	probing
	adopting
	rearming
	starting
	confirming
	pausing
	loading
	watching
	readingStatus
	readingFlags
	clearing
)

// maxFailedStarts failures in a row are more than noise, and are reported.
const maxFailedStarts = 20

// history is what the driver knows of the chip's past.
type history struct {
	foundReported bool // Found has been reported
	started       bool // it has been started or adopted, perhaps blind
	confirmed     bool // and was seen to be running
	interrupted   bool // words may have been lost since

	stage        int
	failedStarts int // in a row
	retryAt      time.Duration
	mayHaveReset bool // it may have been reset again while it was loaded
	wasReset     bool // this start-up follows a reset that nobody asked for
	shutdownFlag bool // the status before it showed a heat shutdown
}

// Interrupt stops the driver, because the chain is used for something else or has failed.
func (d *Driver) Interrupt() {
	d.abandon()
	d.inFlight = d.inFlight[:0]
	d.phase = stopped
	d.history.interrupted = true
	d.diagnosis.forgetOutputs()
	d.reencode = true
}

// Resume carries on after New or Interrupt. A blind driver's words cannot be read back.
func (d *Driver) Resume(blind bool) {
	d.blind = blind
	switch {
	case !blind:
		d.probe()
	case d.history.started && !d.diagnosis.overheated: // a hot chip is dark, and a reset gives it back its own protection
		d.registers.forget()
		d.phase = watching
	default:
		d.start()
	}
}

// AssumeDark reports the chip as dark, if nothing has been reported yet.
func (d *Driver) AssumeDark() {
	if !d.history.foundReported {
		d.found(make([]lighting.Drive, len(d.drives)))
	}
}

func (d *Driver) found(drives []lighting.Drive) {
	if !d.history.foundReported {
		d.history.foundReported = true
		d.pendingReport().Found = drives
	}
}

// Restart resets a running chip and starts it again. Its lamps are dark meanwhile.
func (d *Driver) Restart() {
	if d.phase >= watching && !d.blind {
		d.start()
	}
}

// Advance moves on if the present job has its answers. Call it after a transfer's echoes.
func (d *Driver) Advance(now time.Duration) {
	if !d.job.done() {
		return
	}
	switch d.phase {
	case probing:
		d.probed()
	case adopting:
		d.adopted()
	case rearming:
		d.rearmed()
	case starting:
		d.stageSent()
	case confirming:
		d.startConfirmed(now)
	case pausing:
		if now >= d.history.retryAt {
			d.start()
		}
	case loading:
		d.loaded()
	case watching, readingStatus, readingFlags, clearing:
		d.diagnose(now)
	case stopped:
	}
}

// probe reads the reset flag three times: acting on a wrong bit would blank the lamps.
func (d *Driver) probe() {
	d.abandon()
	d.phase = probing
	d.readStatusThrice()
}

func (d *Driver) readStatusThrice() {
	d.job.begin(d.model.ReadStatus, d.model.ReadStatus, d.model.ReadStatus)
}

// statusFlags returns the flags that all three reads showed, and those that any did.
func (d *Driver) statusFlags() (all, some uint16) {
	a := &d.job.answers
	return a[0] & a[1] & a[2], a[0] | a[1] | a[2]
}

func (d *Driver) probed() {
	all, some := d.statusFlags()
	switch bits := d.model.Status; {
	case (all^some)&bits.Reset != 0:
		d.readStatusThrice()
	case all&bits.Reset != 0:
		d.history.wasReset = d.history.wasReset || d.history.confirmed
		d.history.shutdownFlag = all&bits.HeatShutdown != 0
		d.start()
	case !d.history.confirmed:
		d.adopt()
	case d.history.interrupted:
		d.registers.forget()
		d.rearm()
	default:
		d.clearFlags()
	}
}

// adopt reads, twice over, what a chip that is already running is showing.
func (d *Driver) adopt() {
	d.phase = adopting
	d.job.begin()
	for rest := d.registers.levels | d.registers.enables; rest != 0; rest &= rest - 1 {
		read := d.model.Registers[rest.first()].Read
		d.job.add(read, read)
	}
}

func (d *Driver) adopted() {
	drives := make([]lighting.Drive, len(d.drives))
	answers := d.job.answers[:]
	for i := range d.model.Registers {
		register := &d.model.Registers[i]
		if register.Role == Setup {
			d.registers.setHeld(i, register.Value) // until the audit says otherwise
			continue
		}
		if (answers[0]^answers[1])&register.Bits != 0 {
			d.adopt()
			return
		}
		d.registers.setHeld(i, answers[0]&register.Bits)
		if register.Decode != nil {
			register.Decode(answers[0]&register.Bits, drives)
		}
		answers = answers[2:]
	}

	lit := d.registers.heldLit()
	for output := range drives {
		drives[output].Lit = lit.Has(output)
	}
	d.found(drives)
	if lit == 0 {
		d.start() // nobody can see it, and then nothing rests on who started the chip
		return
	}
	d.registers.blocking |= d.registers.levelsOf(d.registers.wantLit &^ lit)
	d.registers.invalidateLocks()
	d.rearm()
}

func (d *Driver) rearm() {
	d.phase = rearming
	d.job.beginSequence(d.model.Rearm)
	if d.job.done() {
		d.rearmed()
	}
}

func (d *Driver) rearmed() {
	if d.job.corrupted {
		d.rearm()
		return
	}
	d.run(d.registers.all)
}

func (d *Driver) start() {
	d.AssumeDark()
	d.abandon()
	d.diagnosis.forgetOutputs()
	d.diagnosis.overheated = d.diagnosis.overheated && !d.blind
	d.reencode = true
	d.history.started, d.history.confirmed, d.history.stage = false, false, 0
	d.phase = starting
	d.job.beginSequence(d.model.StartUp[0])
}

func (d *Driver) stageSent() {
	d.history.stage++
	switch {
	case d.job.corrupted:
		d.history.failedStarts++
		if d.history.failedStarts >= maxFailedStarts {
			d.pendingReport().Reset = true
		}
		d.start()
	case d.history.stage < len(d.model.StartUp):
		d.job.beginSequence(d.model.StartUp[d.history.stage])
	case d.blind:
		d.load()
	case d.history.stage == len(d.model.StartUp) && len(d.model.Rearm) > 0:
		d.job.beginSequence(d.model.Rearm)
	default:
		d.phase = confirming
		d.readStatusThrice()
	}
}

func (d *Driver) startConfirmed(now time.Duration) {
	all, _ := d.statusFlags()
	if all&d.model.Status.Reset != 0 {
		d.pendingReport().Reset = true
		d.phase, d.history.retryAt = pausing, now+pollPeriod
		return
	}
	if d.history.wasReset {
		// After a supply dip the old flags mean nothing, so heat is reported only if the die is still hot.
		byHeat := d.history.shutdownFlag && all&d.model.Status.HeatWarning != 0
		d.pendingReport().HeatReset, d.pendingReport().Reset = byHeat, !byHeat
		d.history.wasReset = false
	}
	d.load()
}

// load writes the currents and reads them back, before any output is switched on.
func (d *Driver) load() {
	d.phase, d.history.failedStarts, d.history.mayHaveReset = loading, 0, false
	d.registers.afterReset()
	d.reencode = true
	d.audit.cancel()
	d.audit.verify(d.registers.levelsOf(d.model.Used))
}

func (d *Driver) loaded() {
	switch {
	case d.registers.stale()&d.registers.levels != 0 || !d.blind && d.audit.busy():
	case d.history.mayHaveReset && !d.blind:
		d.phase = confirming
		d.readStatusThrice()
	default:
		d.run(d.registers.all &^ d.registers.levelsOf(d.model.Used))
	}
}

func (d *Driver) run(unverified registerSet) {
	d.history.started, d.history.confirmed, d.history.interrupted = true, !d.blind, false
	if d.blind {
		d.phase = watching
		return
	}
	d.audit.verify(unverified)
	d.audit.verifyLocks()
	d.clearFlags()
}
