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
}

func (h *health) disturb() { h.unlatched, h.testing = true, false }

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
	wasSilent, tested := h.silent, h.testing
	h.readAt, h.pollAt = now, max(began+pollPeriod, now+pwmPeriod)
	if began < h.steadyAt {
		h.pollAt = h.steadyAt
	}

	if h.silent = address != c.address; h.silent {
		h.flags, h.testing = 0, false
		return lighting.Report{Answer: lighting.Failed}
	}
	if c.address != 0 { // which reads the same as no chip at all
		report.Answer = lighting.Passed
	}
	h.flags = flags & (flagLEDOPN | flagISETSH)
	open, shorted := flags&flagLEDOPN != 0, flags&flagISETSH != 0
	report.ReferenceResistor = failedIf(shorted)
	h.testing = enabled && !shorted && !h.unlatched && began >= h.steadyAt && c.known == c.decided

	if wasSilent {
		c.distrust()
	}
	if lit := c.written.lit(); tested && h.testing && lit != 0 {
		report.OpenSomewhere, report.Lit = c.judgeOpen(open, lit)
	}
	return report
}

// judgeOpen lets outputs that have failed pass only after a rewrite, as a reset also ends the flag.
func (c *chip) judgeOpen(open bool, lit lighting.Set) (lighting.Result, lighting.Set) {
	switch h := &c.health; {
	case open:
		if h.openAmong == 0 {
			c.refreshAt = 0 // a corrupted register may have lit an output that has no LED
		}
		h.openAmong = lit
	case h.openAmong&lit != 0:
		h.openAmong = 0
		c.distrust()
		return lighting.Untested, 0
	}
	return failedIf(open), lit
}

// distrust has all registers rewritten before the next test.
func (c *chip) distrust() { c.known, c.health.testing = 0, false }

func failedIf(failed bool) lighting.Result {
	if failed {
		return lighting.Failed
	}
	return lighting.Passed
}
