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

// finishLook passes every lit chip if the line stayed high, and else blames one only if no other may be lit.
func (b *Bus) finishLook(now time.Duration) {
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
		tested := c.nextTest(t.began, now, b.enabled && !t.enable && t.lookErr == nil)
		if lit := c.written.lit(); tested && lit != 0 && (!low || steady && suspects == 1) {
			b.judgeByLine(i, low, lit)
		}
	}
}

func (b *Bus) judgeByLine(position int, low bool, lit lighting.Set) {
	c, report := &b.chips[position], lighting.Report{Chip: position}
	if report.OpenSomewhere, report.Lit = c.judgeOpen(low, lit); report.OpenSomewhere != lighting.Untested {
		b.reports = append(b.reports, report)
	}
	if c.health.doubting() {
		for i := range b.chips {
			b.chips[i].distrust() // a spoilt write may have lit an output of any chip
		}
	}
}
