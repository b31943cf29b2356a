package board

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"syscall"
	"time"

	"github.com/lightgw/lightgw/internal/core/dimming"
)

const (
	udevTimeout = 2 * time.Second
	udevPoll    = 20 * time.Millisecond
)

// PWM is a sysfs PWM channel that drives an active-low input. It keeps the polarity
// it finds and never disables the channel, whose pin would then have no defined level.
type PWM struct {
	device
	sysfs   pwmSysfs
	channel *pwmChannel

	// The channel runs, and has refused this period.
	refusedPeriod time.Duration
	refusal       error
}

// NewPWM returns /sys/class/pwm/pwmchip<chip>/pwm<channel>, unopened.
func NewPWM(chip, channel int) *PWM {
	p := &PWM{sysfs: pwmSysfs{class: "/sys/class/pwm", chip: chip, channel: channel, open: openAttribute}}
	p.device = device{name: p.sysfs.channelDir(), kind: "PWM", open: p.openChannel, release: func() error { return p.channel.close() }}
	return p
}

// NewNamedPWM returns a channel of the controller that a pwmchipN/device links to, unopened.
// N depends on the order in which controllers appear, so it is looked up at each opening.
func NewNamedPWM(controller string, channel int) *PWM {
	p := NewPWM(0, channel)
	p.sysfs.device, p.name = controller, fmt.Sprintf("channel %d of %q", channel, controller)
	return p
}

// Open exports the channel or adopts it as it runs; neither changes the pin. It may
// wait 2 s for udev to grant access. After an error the channel stays usable.
func (p *PWM) Open() error {
	err := p.device.Open()
	for end := time.Now().Add(udevTimeout); awaitsUdev(err) && time.Now().Before(end); err = p.device.Open() {
		time.Sleep(udevPoll)
	}
	return err
}

// awaitsUdev reports whether the channel is exported but its files are still root's.
func awaitsUdev(err error) bool {
	return errors.Is(err, os.ErrPermission) && !errors.Is(err, errExport)
}

func (p *PWM) openChannel() (err error) {
	p.refusedPeriod = 0
	p.channel, err = p.sysfs.openChannel()
	return err
}

// State asks the kernel for the period and for the time in each that the pin is low.
// A period of 0 means that the channel is not running.
func (p *PWM) State() (period, active time.Duration, err error) {
	if err := p.ready(); err != nil {
		return 0, 0, err
	}
	c := p.channel
	if err := p.checked(c.refresh()); err != nil || c.enable.value == 0 {
		return 0, 0, err
	}
	return time.Duration(c.period.value), time.Duration(c.lowTime(c.period.value, c.duty.value)), nil
}

// Set runs the channel with the pin low for active in each period. It writes only
// what changes, and neither sleeps nor allocates. The kernel takes period and duty
// in turn, so a running channel whose period changes briefly has one old value.
// One that refuses the period keeps its own, with the duty cycle asked for: dimming.ErrOtherPeriod.
func (p *PWM) Set(period, active time.Duration) error {
	if period <= 0 || active < 0 || active > period {
		return fmt.Errorf("%s cannot be active for %v in every %v", p.name, active, period)
	}
	if err := p.ready(); err != nil {
		return err
	}
	c := p.channel
	if period != p.refusedPeriod {
		err := c.apply(int64(period), int64(active))
		if !isRefusal(err) {
			return p.checked(err)
		}
		err = fmt.Errorf("%w: %s", err, p.sysfs.periodAdvice(int64(period)))
		if c.enable.value == 0 || c.period.value == int64(period) {
			return err
		}
		p.refusedPeriod, p.refusal = period, fmt.Errorf("%w: %w", dimming.ErrOtherPeriod, err)
	}
	scaled := math.Round(float64(c.period.value) * float64(active) / float64(period))
	return cmp.Or(p.checked(c.apply(c.period.value, int64(scaled))), p.refusal)
}

func isRefusal(err error) bool {
	return errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.ERANGE)
}

// checked releases a channel that has vanished.
func (p *PWM) checked(err error) error {
	if errors.Is(err, syscall.ENODEV) {
		return p.lost(fmt.Errorf("%w: %w", dimming.ErrStopped, err))
	}
	return err
}
