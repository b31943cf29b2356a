package hardware

import (
	"cmp"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// After a line works again, the chips on it need this long to notice.
const lineRecovery = 200 * time.Millisecond

type line struct {
	event.Debounced
	maskedUntil time.Duration // until then, a chip that misses its PWM input only shows the line's fault
	idleUntil   time.Duration // until then, it only shows that the line was stopped
}

// WriteLine does a PWM line's I/O. Like Transfer, it may be called from another goroutine.
func (b *Board) WriteLine(line int) { b.Dimmer.Write(line) }

// FinishLine takes in the result of WriteLine.
func (b *Board) FinishLine(now time.Duration, line int) {
	b.Dimmer.Finish(now, line)
	b.loop.Changed()
}

// LineFailed reports whether a line's last write has failed or timed out.
func (b *Board) LineFailed(line int) bool { return b.Dimmer.LineError(line) != nil }

// WatchLines follows Apply, and confirms and heals the faults of the PWM lines.
func (b *Board) WatchLines() {
	for i := range b.lines {
		l, err := &b.lines[i], cmp.Or(b.Dimmer.LineError(i), b.Dimmer.PeriodError(i))
		switch {
		case b.Dimmer.Stopped(i):
			l.idleUntil = lighting.Never
		case l.idleUntil == lighting.Never:
			l.idleUntil = b.loop.Now + lineRecovery
		}
		if b.loop.Now < l.idleUntil {
			b.loop.WakeAt(l.idleUntil)
		}
		l.Observe(safety.NoFault, nil)
		switch {
		case err != nil:
			l.Observe(safety.PWMError, err)
			l.maskedUntil = b.loop.Now + lineRecovery
		case b.Dimmer.Starting(i):
			l.maskedUntil = b.loop.Now + lineRecovery
		default:
			b.recordWorkingLine(i)
		}
		b.faults.Debounce(&l.Debounced, fault.OfLine(safety.NoFault, i))
	}
}

// recordWorkingLine waits for the line's chips, since until then the dimmer may not have tried it.
func (b *Board) recordWorkingLine(line int) {
	for i := range b.chips {
		if !b.chips[i].adopted && slices.Contains(b.cfg.Chips[i].Lines, line) {
			return
		}
	}
	b.faults.Tested(safety.OfLine, line)
}
