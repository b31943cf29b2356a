//go:build kernel

package board

import (
	"errors"
	"os"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/test/guest"
)

// The guest's controllers that behave like real ones.
const (
	lpi2c, bcm2835 = "/dev/i2c-10", "/dev/i2c-11"
	ehrpwm         = "48302200.pwm"
)

func TestKernelControllersEachHaveTheirNACK(t *testing.T) {
	newI2CProbe(t)
	for _, path := range []string{lpi2c, bcm2835} {
		b := NewI2C(path)
		for _, length := range []int{1, 17} {
			must(t, b.Tx(0x52, make([]byte, length), nil))
			if err := b.Tx(0x53, make([]byte, length), nil); !IsNACK(err) {
				t.Errorf("%d bytes to a missing chip: %v", length, err)
			}
		}
		must(t, b.Close())
	}
}

func TestKernelControllersThatCannotIgnoreANACKSaySo(t *testing.T) {
	newI2CProbe(t)
	expectMessage(t, NewI2C(lpi2c, 0x54).Open(), "I2CSEL high", "i2c-gpio")
	b := NewI2C(bcm2835, 0x54)
	defer b.Close()
	for _, length := range []int{1, 17} {
		err := b.Tx(0x54, make([]byte, length), nil)
		expectMessage(t, err, "I2CSEL high", "i2c-gpio")
		if IsNACK(err) {
			t.Errorf("%v would be blamed on the chip", err)
		}
		if err := b.Tx(0x53, make([]byte, length), nil); !IsNACK(err) {
			t.Errorf("a missing chip beside it: %v", err)
		}
	}
}

func TestKernelControllersAreFoundByName(t *testing.T) {
	wires := newProbe(t)
	p := NewNamedPWM("vboard", 2)
	defer p.Close()
	must(t, p.Set(4*time.Millisecond, 4*time.Millisecond))
	if events := wires.take(); len(events) == 0 || events[len(events)-1] != "pwm 2 4000000 0 0 1" {
		t.Errorf("the wires saw %q", events)
	}
	err := NewNamedPWM("1f00098000.pwm", 0).Open()
	expectMessage(t, err, "pwmchip0 with device: vboard", "with device: "+ehrpwm, "correct device")
	if !errors.Is(err, os.ErrNotExist) {
		t.Errorf("%v is not a missing device", err)
	}
}

func TestKernelControllersWithOnePeriodKeepTheDutyCycle(t *testing.T) {
	const ms = time.Millisecond
	newProbe(t)
	a, b := NewNamedPWM(ehrpwm, 0), NewNamedPWM(ehrpwm, 1)
	unexport := func() {
		guest.Shell(t, "cd /sys/devices/platform/"+ehrpwm+"/pwm/*; for n in 0 1; do echo 0 >pwm$n/enable; echo $n >unexport; done")
	}
	defer func() { must(t, errors.Join(a.Close(), b.Close())); unexport() }()

	// Two frequencies: the second line cannot start.
	must(t, a.Set(10*ms, 3*ms))
	err := b.Set(5*ms, ms)
	expectMessage(t, err, "pwm0 has 100Hz", "the same frequency")
	if errors.Is(err, dimming.ErrOtherPeriod) {
		t.Errorf("%v, but it does not run", err)
	}
	expectState(t, b, 0, 0)

	// A new frequency for both: each keeps the old one.
	must(t, b.Set(10*ms, 3*ms))
	for _, active := range []time.Duration{ms, 4 * ms} {
		err := a.Set(5*ms, active)
		expectMessage(t, err, "pwm1 has 100Hz", "unexport")
		if !errors.Is(err, dimming.ErrOtherPeriod) {
			t.Errorf("%v, but it runs", err)
		}
		expectState(t, a, 10*ms, 2*active)
	}

	// The advice works.
	must(t, errors.Join(a.Close(), b.Close()))
	unexport()
	a, b = NewNamedPWM(ehrpwm, 0), NewNamedPWM(ehrpwm, 1)
	must(t, errors.Join(a.Set(5*ms, ms), b.Set(5*ms, ms)))
}
