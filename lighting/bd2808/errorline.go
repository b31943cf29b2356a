package bd2808

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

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
		if c.written.lit() != 0 || c.decided != allRegisters {
			suspects++
		}
	}
	for i := range b.chips {
		c := &b.chips[i]
		tested := c.nextTest(t.began, now, b.enabled && !t.enable && t.readErr == nil)
		if lit := c.written.lit(); tested && lit != 0 && (!low || steady && suspects == 1) {
			b.reportErrorLine(i, low, lit)
		}
	}
}

func (b *Bus) reportErrorLine(position int, low bool, lit lighting.Set) {
	c, report := &b.chips[position], lighting.Report{Chip: position}
	report.OpenSomewhere, report.Lit = c.openResult(low, lit)
	if report.OpenSomewhere != lighting.Untested {
		b.reports = append(b.reports, report)
	}
	if c.health.retesting() {
		for i := range b.chips {
			b.chips[i].invalidate() // a corrupted write may have lit an output of any chip
		}
	}
}
