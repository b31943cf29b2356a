package bd2808

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	pollPeriod = 20 * time.Millisecond

	// pwmPeriod is the longest that the chip may have. Assumed: within one, a latch
	// has taken effect and every lit output has been tested, at any duty.
	pwmPeriod = 5 * time.Millisecond

	// A corrupted write can light an output that has no LED, and so can the rewrite. The
	// open flag counts once it has survived some rewrites. They go on, so that each of
	// the three failures that confirm a fault has its own.
	rewritesToFail = 3
	mostRewrites   = rewritesToFail + 2

	readBytes = framingBytes + 1
	pollBytes = 2 * readBytes
)

// health follows a chip's read-back. The open flag gathers what happened since it
// was last read, so it speaks of a set of outputs only if those were lit all that time.
type health struct {
	pollAt, readAt time.Duration

	unlatched bool          // other outputs will be lit after the next latch
	steadyAt  time.Duration // from when the last such latch has its full effect
	testing   bool          // the flag was last cleared with the present outputs lit

	flags     byte // as last read
	silent    bool
	openAmong lighting.Set // lit when the open test last failed
	flagged   int          // tests in a row that found the open flag, up to mostRewrites+1
}

func (h *health) disturb() { h.unlatched, h.testing = true, false }

// retesting is true while an open flag is being tried by rewrites.
func (h *health) retesting() bool { return h.flagged > 0 && h.flagged <= mostRewrites }

func (h *health) latched(now time.Duration) {
	if h.unlatched {
		h.unlatched, h.steadyAt = false, now+pwmPeriod
		h.pollAt = min(h.pollAt, h.steadyAt)
	}
}

func (c *chip) appendPoll(to []byte) []byte {
	to = appendCommand(to, toOneChip|c.address, regAddress, 0)
	return appendCommand(to, toOneChip|c.address, regErrors, 0)
}

// finishPoll takes what was received during a poll that ran between two times.
func (c *chip) finishPoll(began, now time.Duration, received []byte, enabled bool) (report lighting.Report) {
	h := &c.health
	address, flags := answerIn(received), answerIn(received[readBytes:])
	open, shorted := flags&flagLEDOPN != 0, flags&flagISETSH != 0
	wasSilent := h.silent
	h.silent = address != c.address
	tested := c.nextTest(began, now, enabled && !shorted && !h.silent && !wasSilent)
	if h.silent {
		h.flags = 0
		return lighting.Report{Answer: lighting.Failed}
	}
	if c.address != 0 { // which reads the same as no chip at all
		report.Answer = lighting.Passed
	}
	h.flags = flags & (flagLEDOPN | flagISETSH)
	report.ReferenceResistor = failedIf(shorted)

	if wasSilent {
		c.invalidate()
	}
	if tested {
		report.OpenSomewhere, report.Lit = c.openResult(open)
	}
	return report
}

// nextTest ends one open test and begins another. It reports whether the one that ended counts.
func (c *chip) nextTest(began, now time.Duration, running bool) (counts bool) {
	h := &c.health
	wasTesting := h.testing
	h.testing = running && !h.unlatched && began >= h.steadyAt && c.known == c.decided
	h.readAt, h.pollAt = now, max(began+pollPeriod, now+pwmPeriod)
	switch {
	case began < h.steadyAt:
		h.pollAt = h.steadyAt
	case h.retesting() && h.testing && !wasTesting:
		h.pollAt = now + pwmPeriod
	}
	return wasTesting && h.testing
}

// openResult lets outputs that have failed pass only after a rewrite, as a reset also ends the flag.
func (c *chip) openResult(open bool) (lighting.Result, lighting.Set) {
	lit, unset := c.written.lit(), (allRegisters&^c.decided)>>regDuty
	if lit == 0 && open {
		lit = unset // an earlier driver may have left them lit. They can fail, but not pass
	}
	switch h := &c.health; {
	case lit == 0:
		if unset != 0 {
			h.flagged = 0
		}
		return lighting.Untested, 0
	case open:
		h.openAmong, h.flagged = lit, min(h.flagged+1, mostRewrites+1)
		if h.retesting() {
			c.invalidate()
		}
		if h.flagged <= rewritesToFail {
			return lighting.Untested, 0
		}
	case h.openAmong&lit != 0:
		h.openAmong, h.flagged = 0, 0
		c.invalidate()
		return lighting.Untested, 0
	default:
		h.flagged = 0
	}
	return failedIf(open), lit
}

// invalidate has all registers rewritten before the next test.
func (c *chip) invalidate() { c.known, c.health.testing = 0, false }

func failedIf(failed bool) lighting.Result {
	if failed {
		return lighting.Failed
	}
	return lighting.Passed
}

// errorLine follows XERR where it stands in for read-back. It is one open flag for
// all chips, and pulses with the open output, so its falls count as well as its level.
type errorLine struct {
	fell   bool // since the last look
	restAt time.Duration
}

func (b *Bus) watchesLine() bool { return b.wiring.ErrorLow != nil && !b.wiring.ReadBack }

// lineDue leaves a PWM period between looks, as each ends the tests of all chips.
func (b *Bus) lineDue() time.Duration {
	due := lighting.Never
	if b.watchesLine() {
		for i := range b.chips {
			due = min(due, b.chips[i].health.pollAt)
		}
	}
	return max(due, b.line.restAt)
}

// finishPinRead passes every lit chip if the line stayed high, and else reports one only if no other may be lit.
func (b *Bus) finishPinRead(now time.Duration) {
	t := &b.transfer
	low := t.low || b.line.fell
	b.line = errorLine{restAt: now + pwmPeriod}

	suspects, steady := 0, true
	for i := range b.chips {
		c := &b.chips[i]
		steady = steady && c.health.testing
		if c.mayBeLit() {
			suspects++
		}
	}
	for i := range b.chips {
		c := &b.chips[i]
		tested := c.nextTest(t.began, now, b.enabled && !t.enable && t.readErr == nil)
		if tested && c.mayBeLit() && (!low || steady && suspects == 1) {
			b.reportErrorLine(i, low)
		}
	}
}

func (c *chip) mayBeLit() bool { return c.written.lit() != 0 || c.decided != allRegisters }

func (b *Bus) reportErrorLine(position int, low bool) {
	c, report := &b.chips[position], lighting.Report{Chip: position}
	report.OpenSomewhere, report.Lit = c.openResult(low)
	if report.OpenSomewhere != lighting.Untested {
		b.reports = append(b.reports, report)
	}
	if c.health.retesting() {
		for i := range b.chips {
			b.chips[i].invalidate() // a corrupted write may have lit an output of any chip
		}
	}
}
