package dimming

import (
	"cmp"
	"errors"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// The chips test lit outputs while a line is active and dark ones while it is
// not, so a line never stops toggling.
const (
	longestDuty    = 0.992
	shortestDuty   = 0.002
	shortestActive = 10 * time.Microsecond
	shortestGap    = 40 * time.Microsecond

	retryAfterError = 50 * time.Millisecond
	writeTimeout    = 70 * time.Millisecond
)

var errHung = errors.New("a write has not returned in time; look for the PWM controller in the kernel's log")

// After any other error of PWM.Set, the line is as it was.
var (
	ErrStopped     = errors.New("the PWM channel has disappeared")
	ErrOtherPeriod = errors.New("the PWM channel keeps its earlier frequency") // but has the new duty cycle
)

// PWM is a line to the chips' PWM inputs. Active is the time that it is low in each period.
type PWM interface {
	Set(period, active time.Duration) error
	State() (period, active time.Duration, err error) // period 0: not running
}

// maxDuty returns the duty cycle of a shared line, or of a lamp's own at 100 %.
func maxDuty(period time.Duration) float64 {
	return float64(longestActive(period)) / float64(period)
}

func longestActive(period time.Duration) time.Duration {
	return min(share(period, longestDuty), period-shortestGap)
}

func share(period time.Duration, duty float64) time.Duration {
	return time.Duration(float64(period)*duty + 0.5)
}

// write is a line's one job. It belongs to Dimmer.Write while the line is busy, also across a reload.
type write struct {
	pwm            PWM
	period, active time.Duration
	err            error
}

func (w *write) do() { w.err = w.pwm.Set(w.period, w.active) }

type line struct {
	write     *write
	period    time.Duration
	owner     int // the only lamp on it, or shared if its lamps dim by current
	unadopted int // chips on it that have yet to say what they are showing

	watched   bool    // a chip on it has been adopted
	hasLit    bool    // its owner; until then it is set for that lamp's brightest level
	foundDuty float64 // as the previous gateway left it
	unread    bool    // it could not be read at the start
	stopped   bool    // it is not known to run, so its pin may be active all the time
	want      time.Duration
	active    time.Duration // 0: not running as configured
	err       error
	offPeriod error         // it follows its duty cycle, but at another frequency
	lowering  bool          // a write waits for the currents to fall
	busy      bool          // a write is under way
	dueAt     time.Duration // of either's timeout, or of the next try after an error
}

const (
	unused = -2
	shared = -1
)

func newLine(pwm PWM, period time.Duration) line {
	l := line{write: &write{pwm: pwm, period: period}, period: period, want: longestActive(period)}
	foundPeriod, active, err := pwm.State()
	l.unread, l.stopped = err != nil, err != nil || foundPeriod == 0
	if l.stopped {
		return l
	}
	l.foundDuty = float64(active) / float64(foundPeriod)
	if foundPeriod == period {
		l.active = active
	}
	return l
}

// adopt notes that a lamp was found lit on the line, and returns the duty cycle that it had.
func (l *line) adopt() float64 {
	if !l.hasLit {
		l.hasLit = true
		l.setDuty(l.foundDuty)
	}
	return l.foundDuty
}

func (l *line) setDuty(duty float64) {
	shortest := max(share(l.period, shortestDuty), shortestActive)
	l.want = min(max(share(l.period, duty), shortest), longestActive(l.period))
}

// runningDuty returns the duty cycle that the line has, or 0 if it has none or that is unknown.
func (l *line) runningDuty() float64 {
	if l.active > 0 {
		return float64(l.active) / float64(l.period)
	}
	return l.foundDuty
}

// duty returns what the lamps on the line must allow for.
func (l *line) duty() float64 {
	switch {
	case l.stopped:
		return 1
	case l.err != nil:
		return cmp.Or(l.runningDuty(), 1)
	}
	return float64(l.want) / float64(l.period)
}

// nextDuty returns what they must allow for after the write under way.
func (l *line) nextDuty() float64 { return float64(l.write.active) / float64(l.period) }

// awaited reports whether the lamps on the line wait for a write. They do not wait for a line that has failed.
func (l *line) awaited() bool { return l.busy && l.err == nil }

// plan reports whether a write begins. Duty cycles that are wanted during one are skipped, all but the last.
func (l *line) plan(now time.Duration) bool {
	if l.busy || l.err == nil && l.active == l.want || l.err != nil && now < l.dueAt {
		return false
	}
	l.busy, l.dueAt, l.write.active = true, now+writeTimeout, l.want
	return true
}

func (l *line) timeOut(now time.Duration) {
	if l.busy && now >= l.dueAt {
		l.err, l.dueAt = errHung, now+retryAfterError // looked at as often as any failed line
	}
}

func (l *line) finish(now time.Duration) {
	l.busy, l.err, l.offPeriod = false, l.write.err, nil
	switch {
	case errors.Is(l.err, ErrOtherPeriod):
		l.err, l.offPeriod = nil, l.err
	case errors.Is(l.err, ErrStopped):
		l.active, l.foundDuty, l.stopped = 0, 0, true
	}
	if l.err != nil {
		l.dueAt = now + retryAfterError
		return
	}
	l.active, l.stopped = l.write.active, false
}

func (l *line) due() time.Duration {
	if l.err == nil && !l.busy && !l.lowering {
		return lighting.Never
	}
	return l.dueAt
}
