package bd7844

import (
	"errors"
	"math/bits"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	pollPeriod    = 20 * time.Millisecond  // of MODE1
	auditPeriod   = 300 * time.Millisecond // of all registers
	refreshPeriod = 80 * time.Millisecond  // of a write-only chip

	// An acknowledge does not show that a byte arrived unharmed.
	auditAfterSwitch = 40 * time.Millisecond

	// Nothing protects the bits of an answer.
	readingsToConfirm = 3

	// An EEPROM may give another byte at each read, and sooner or later a possible MODE1.
	readingsToIdentify = 4
	otherDevicePeriod  = 2 * time.Second

	// idleBus is what a missing chip reads as, where acknowledges are ignored.
	idleBus = 0xFF
)

var (
	errNoAnswer    = errors.New("no chip answers; check the chips' supply, addresses, I2CSEL and RESETB, and the bus's pull-ups")
	errOtherDevice = errors.New("the device that answers is not a BD7844, and may be an EEPROM; check the addresses")
	errStuck       = errors.New("MODE1 has a value that is impossible for a BD7844, even after a rewrite; check whether SDA is held low")
)

// modeState follows an impossible MODE1. With SDA held low, every transfer seems to succeed.
type modeState int

const (
	modeValid modeState = iota
	modeInvalid
	modeRewritten
	modeStuck // after the rewrite
)

// planCheck fills in the periodic job: a read, or for a write-only chip a rewrite.
// Assumed: writing unchanged values, MODE1 too, does not disturb the PWM.
func (c *chip) planCheck(now time.Duration, j *job) {
	c.checkAt = now + pollPeriod
	switch {
	case c.WriteOnly:
		j.write, c.checkAt = c.decided, now+refreshPeriod
	case c.modeState == modeStuck:
		j.write, c.checkAt, c.modeState = modeOnly, now, modeRewritten
	case !c.foundReported || c.suspect != 0 || c.auditAt <= now && c.misses == 0:
		j.read = allRegisters
	default:
		j.read = modeOnly
	}
}

func (c *chip) finishRead(now time.Duration, j *job) (report lighting.Report) {
	problem := c.readProblem(j)
	if !c.identified {
		c.identify(now, j, problem)
	}
	if errors.Is(problem, errStuck) {
		c.modeState, c.known, c.suspect = modeStuck, 0, 0
	}
	if problem != nil {
		c.miss(problem)
		report.Answer = lighting.Failed
	} else {
		c.compare(now, j, &report)
		if c.identified {
			c.misses, c.problem, report.Answer = 0, nil, lighting.Passed
		}
	}
	if !c.foundReported {
		c.reportFound(j, problem == nil, &report)
	}
	return report
}

func (c *chip) readProblem(j *job) error {
	switch value := j.values[mode]; {
	case j.err != nil:
		return j.err
	case value == idleBus:
		return errNoAnswer
	case !c.identified && (!possibleMode(value) || c.goodReadings > 0 && value != c.lastMode):
		return errOtherDevice
	case c.modeState == modeRewritten && !possibleMode(value):
		return errStuck
	}
	return nil
}

// identify reads again at once what may be a BD7844, and seldom what has proved to be something else.
func (c *chip) identify(now time.Duration, j *job, problem error) {
	switch {
	case problem == nil:
		c.lastMode, c.goodReadings = j.values[mode], c.goodReadings+1
		c.identified = c.goodReadings == readingsToIdentify
		if !c.identified {
			c.checkAt = 0
		}
	case j.err != nil:
		c.goodReadings, c.badReadings = 0, 0
	default:
		c.goodReadings, c.badReadings = 0, min(c.badReadings+1, attempts)
		if c.badReadings == attempts {
			c.checkAt = now + otherDevicePeriod
		}
	}
}

// reportFound reports Found. An output counts as lit only after two equal readings.
func (c *chip) reportFound(j *job, answered bool, report *lighting.Report) {
	c.foundTries++
	sure := answered && (j.values.lit() == 0 || j.values == c.lastSeen)
	if answered {
		c.lastSeen, c.checkAt = j.values, 0
	}
	if !sure && c.foundTries < attempts {
		return
	}
	c.foundReported, report.Found, report.Unread = true, make([]lighting.Drive, Outputs), !sure
	for output, amps := range c.Amps {
		if code := j.values[output]; sure && code != 0 && amps > 0 {
			report.Found[output] = lighting.Drive{Lit: true, Amps: amps * dutyOf(code)}
		}
	}
}

// compare has the chip rewritten once a register has read wrong three times in a row.
func (c *chip) compare(now time.Duration, j *job, report *lighting.Report) {
	wrong := j.values.differences(&c.written) & j.read & c.known
	if j.read == allRegisters {
		c.auditAt = now + auditPeriod
	}
	possible := possibleMode(j.values[mode])
	if possible {
		c.modeState, c.held = modeValid, c.written.lit()
	}
	if wrong == 0 {
		c.suspect, c.fresh = 0, 0
		c.exposed &^= j.read // only now, since a damaged read can have single registers right by chance
		return
	}
	if again := wrong & c.suspect; again == 0 {
		c.suspect, c.steady, c.wrongReadings = wrong, wrong, 1
	} else {
		c.suspect, c.wrongReadings = again, c.wrongReadings+1
		c.steady &= again &^ j.values.differences(&c.lastWrong)
	}
	c.lastWrong = j.values
	// Noise does not clear every lit duty and MODE1 too, so such a chip is relit a reading sooner.
	wiped := c.steady.Has(mode) && c.steady != modeOnly && j.values == registers{mode: modeAfterReset}
	if !wiped && c.wrongReadings < readingsToConfirm {
		c.checkAt = 0
		return
	}
	c.reportCause(report)
	c.suspect, c.known = 0, 0
	if !possible {
		c.modeState = modeInvalid
	}
}

// reportCause says why registers are wrong, unless noise on the wires may be the reason.
func (c *chip) reportCause(report *lighting.Report) {
	// A duty that has lasted shows that MODE1 lost a bit, and not the chip its supply.
	lasted := c.lastWrong.lit() & c.written.lit() & c.known &^ c.fresh // noise can make a dark one read as lit
	reset := c.lastWrong[mode] == modeAfterReset && c.steady.Has(mode) && lasted == 0

	// A neighbour's MODE1 is never this value, so only the chip's own write can fake a reset.
	report.Reset = reset && (!c.fresh.Has(mode) || c.steady != modeOnly)
	report.Repaired = !reset && c.steady&^c.exposed != 0
}

// expose notes what the write to a chip may have damaged, there or elsewhere. That is
// read back soon after a switch or a rewrite, but not after each step of a fade.
func (b *Bus) expose(now time.Duration, target *chip) {
	switched := (b.job.values.lit()^target.written.lit())&b.job.write != 0
	rewritten := !target.known.Has(mode)
	for i := range b.chips {
		c := &b.chips[i]
		reached := b.job.reach(c.Address)
		c.exposed |= reached
		if reached != 0 && (switched || rewritten) {
			c.auditAt = min(c.auditAt, now+auditAfterSwitch)
		}
	}
}

// reach returns the registers of a chip that a write may change if one bit of its
// addresses is damaged. An acknowledge shows neither that a byte arrived unharmed, nor where.
func (j *job) reach(address int) (reached lighting.Set) {
	switch distance := bits.OnesCount16(j.address ^ uint16(address)); {
	case distance > 1:
		return 0
	case distance == 1:
		return j.write
	}
	if j.write.Has(mode) {
		reached = 1 << (regMODE1 % Outputs)
	}
	for first, end := range runs(j.write) {
		run := uint16(1<<(end-first) - 1)
		for bit := 1; bit < Outputs; bit <<= 1 {
			reached |= lighting.Set(bits.RotateLeft16(run, first^bit)) // auto-increment wraps around
		}
	}
	return reached | j.write
}
