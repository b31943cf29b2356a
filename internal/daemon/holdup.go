package daemon

import (
	"slices"
	"time"
)

// The process can be held up at any point: stopped, swapped out or starved. Frames then
// wait in a socket while the clock runs on, and no timeout may be checked before they count.
const (
	// The loop reads the clock this often, so that a longer gap shows a hold-up.
	longestSleep = 20 * time.Millisecond
	shortestHold = 2 * longestSleep

	// While a worker is busy it reads it more often, since short hold-ups add up against that one's timeout.
	longestBusySleep = 5 * time.Millisecond
	usualLateness    = 5 * time.Millisecond

	// For senders that were held up too, and so have nothing waiting: the live view's, or a paused machine's.
	resumeGrace = 10 * time.Millisecond

	// A flood never drains, and must not keep the gateway from its next step.
	drainTimeout       = 5 * time.Millisecond
	resumeDrainTimeout = 100 * time.Millisecond
	drainPoll          = time.Millisecond
)

// clock counts from the gateway's start.
type clock struct {
	began time.Time
	last  time.Duration // the latest reading
	held  time.Duration // in all
	sleep time.Duration // the most that the loop has meant to sleep since then

	resumed   bool // from a hold-up, since the last step
	graceEnds time.Duration
}

// ran returns the latest reading, less the hold-ups.
func (c *clock) ran() time.Duration { return c.last - c.held }

// read also returns for how long the process has just been held up, at least.
func (c *clock) read() (now, held time.Duration) {
	now = time.Since(c.began)
	gap := now - c.last
	if gap > c.sleep+usualLateness {
		held = gap - c.sleep
	}
	if gap > shortestHold && !c.resumed { // or a starved process would never take a step
		c.resumed, c.graceEnds = true, now+resumeGrace
	}
	c.last, c.held, c.sleep = now, c.held+held, 0
	return now, held
}

// now is the loop's only source of time, so the gateway hears of a hold-up before anything that follows it.
func (l *loop) now() time.Duration {
	now, held := l.clock.read()
	if held > 0 {
		l.gateway.HeldUp(held)
	}
	return now
}

// setTimer wakes the loop by a time, and soon enough to notice a hold-up.
func (l *loop) setTimer(until time.Duration) {
	sleep := min(max(until-l.now(), 0), longestSleep)
	if slices.ContainsFunc(l.workers, func(w *worker) bool { return w.busy }) {
		sleep = min(sleep, longestBusySleep)
	}
	l.clock.sleep = sleep
	l.timer.Reset(sleep)
}

// catchUp returns a time for the next step. If that step could check a timeout,
// the gateway has been told all that happened before that time.
func (l *loop) catchUp() (time.Duration, error) {
	now := l.now()
	for waited := time.Duration(0); l.behind(now, waited); {
		if err := l.wait(now+drainPoll, nil); err != nil {
			return 0, err
		}
		before := now
		now = l.now()
		waited += min(now-before, drainPoll) // another hold-up must not use the time up
	}
	l.clock.resumed = false
	return now, nil
}

func (l *loop) behind(now, waited time.Duration) bool {
	if l.clock.resumed {
		return now < l.clock.graceEnds || waited < resumeDrainTimeout && !l.drained()
	}
	return now >= l.due && waited < drainTimeout && !l.drained()
}

// drained looks in the order in which a frame moves, so that none is missed.
func (l *loop) drained() bool {
	return l.link.Drained() && len(l.link.Frames()) == 0 && len(l.finished) == 0 && len(l.inputs.changed) == 0
}
