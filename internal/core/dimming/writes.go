package dimming

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// lowerFirst reports whether a line that has become shared must wait. Its lit
// outputs still have the currents for a shorter duty cycle, and would flare.
func (d *Dimmer) lowerFirst(now time.Duration, line int) bool {
	l := &d.lines[line]
	if l.owner != shared || l.active == l.want || l.busy || l.err != nil || l.stopped {
		l.lowering = false
		return false
	}
	if !l.lowering {
		l.dueAt = now + writeTimeout
	}
	waits := false
	d.eachOutputOn(line, func(o *output) {
		waits = waits || o.drive.Lit && (!l.lowering || d.chips[o.Chip].behind)
	})
	l.lowering = waits && now < l.dueAt
	return l.lowering
}

// Lowering reports whether a line waits for its chips. Apply must then follow each transfer.
func (d *Dimmer) Lowering() bool {
	for i := range d.lines {
		if d.lines[i].lowering {
			return true
		}
	}
	return false
}

func (d *Dimmer) beginWrite(now time.Duration, line int) {
	l := &d.lines[line]
	if d.start == nil {
		l.write.do()
		l.finish(now)
		return
	}
	d.eachOutputOn(line, func(o *output) { o.next = o.driveAt(l.nextDuty()) })
	d.start(line)
}

// Write does a line's I/O. It alone may be called from another goroutine.
func (d *Dimmer) Write(line int) { d.lines[line].write.do() }

// Finish takes in the result of a line's Write. Apply must follow.
func (d *Dimmer) Finish(now time.Duration, line int) {
	l := &d.lines[line]
	l.finish(now)
	if l.err == nil {
		d.eachOutputOn(line, func(o *output) { o.drive = o.next }) // or in a fade they would wait for its last write
	}
}

func (d *Dimmer) eachOutputOn(line int, do func(*output)) {
	for _, outputs := range d.lamps {
		for i := range outputs {
			if outputs[i].line == line {
				do(&outputs[i])
			}
		}
	}
}

// Awaited reports whether a line's lamps wait for a write.
func (d *Dimmer) Awaited(line int) bool { return d.lines[line].awaited() }

// Starting reports whether they wait for the write that makes it run.
func (d *Dimmer) Starting(line int) bool { return d.lines[line].awaited() && d.lines[line].active == 0 }

// UnstartedLine returns the line of one of a lamp's outputs, if that was not found running and has not been started.
func (d *Dimmer) UnstartedLine(lamp, output int) (line int, unstarted bool) {
	line = d.lamps[lamp][output].line
	return line, line != noLine && d.lines[line].runningDuty() == 0
}

// Stopped reports whether a line's pin is at its idle level, as far as is known.
func (d *Dimmer) Stopped(line int) bool { return d.lines[line].stopped }

// PeriodError returns why a line that follows its duty cycle has another frequency, or nil.
func (d *Dimmer) PeriodError(line int) error { return d.lines[line].offPeriod }

// LineError returns why a line cannot be set, or nil.
func (d *Dimmer) LineError(line int) error { return d.lines[line].err }

// HeldUp keeps a time for which the process did not run from counting against the writes under way.
func (d *Dimmer) HeldUp(span time.Duration) {
	for i := range d.lines {
		if l := &d.lines[i]; l.awaited() || l.lowering {
			l.dueAt += span
		}
	}
}

// Due returns when Apply should be called to try a line again, or to time a write out.
func (d *Dimmer) Due() time.Duration {
	due := lighting.Never
	for i := range d.lines {
		due = min(due, d.lines[i].due())
	}
	return due
}
