package dimming

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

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
	return line, line != noLine && d.lines[line].active == 0 && d.lines[line].foundDuty == 0
}

// LineError returns why a line cannot be set, or nil.
func (d *Dimmer) LineError(line int) error { return d.lines[line].err }

// HeldUp keeps a time for which the process did not run from counting against the writes under way.
func (d *Dimmer) HeldUp(span time.Duration) {
	for i := range d.lines {
		if l := &d.lines[i]; l.awaited() {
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
