package dimming

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// The chips test lit outputs while a line is active and dark ones while it is
// not, so a line never stands still.
const (
	longestDuty    = 0.992
	shortestDuty   = 0.002
	shortestActive = 10 * time.Microsecond
	shortestGap    = 40 * time.Microsecond

	retryAfterError = 50 * time.Millisecond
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

type line struct {
	pwm    PWM
	period time.Duration
	owner  int // the only lamp on it, or shared
	unmet  int // chips on it that have yet to say what they are showing

	hasLit    bool    // its owner; until then it is set for that lamp's brightest level
	foundDuty float64 // as the previous gateway left it
	want      time.Duration
	active    time.Duration // 0: not running as configured
	err       error
	retryAt   time.Duration
}

const (
	unused = -2
	shared = -1
)

func newLine(pwm PWM, period time.Duration) line {
	l := line{pwm: pwm, period: period, want: longestActive(period)}
	foundPeriod, active, err := pwm.State()
	if err != nil || foundPeriod == 0 {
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

// duty returns what the lamps on the line must reckon with.
func (l *line) duty() float64 {
	if l.err != nil && l.active > 0 {
		return float64(l.active) / float64(l.period)
	}
	return float64(l.want) / float64(l.period)
}

func (l *line) apply(now time.Duration) {
	if l.err == nil && l.active == l.want || l.err != nil && now < l.retryAt {
		return
	}
	if l.err = l.pwm.Set(l.period, l.want); l.err != nil {
		l.retryAt = now + retryAfterError
		return
	}
	l.active = l.want
}

func (l *line) due() time.Duration {
	if l.err == nil {
		return lighting.Never
	}
	return l.retryAt
}
