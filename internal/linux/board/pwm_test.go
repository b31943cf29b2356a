//go:build linux

package board

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lightgw/lightgw/internal/core/dimming"
)

// fakePWM follows the rules of the kernel's PWM sysfs for one channel.
type fakePWM struct {
	missing, exported bool
	exportErr         error
	writeErr          error
	udevDelay         time.Duration
	grantedAt         time.Time
	values            map[string]string
	writes            []string
	opens, handles    int
}

func newFakePWM(polarity string, period, duty, enable int) (*fakePWM, *PWM) {
	k := &fakePWM{exported: enable == 1, values: map[string]string{
		"polarity": polarity, "period": strconv.Itoa(period), "duty_cycle": strconv.Itoa(duty),
		"enable": strconv.Itoa(enable), "npwm": "2",
	}}
	p := NewPWM(0, 5)
	p.sysfs.open = k.open
	return k, p
}

func (k *fakePWM) open(path string, flag int) (attribute, error) {
	k.opens++
	inChannel := filepath.Base(filepath.Dir(path)) == "pwm5"
	switch {
	case k.missing, inChannel && !k.exported:
		return nil, syscall.ENOENT
	case inChannel && flag != os.O_RDONLY && time.Now().Before(k.grantedAt):
		return nil, syscall.EACCES
	}
	k.handles++
	return fakeAttribute{k, filepath.Base(path)}, nil
}

type fakeAttribute struct {
	*fakePWM
	name string
}

func (a fakeAttribute) ReadAt(text []byte, at int64) (int, error) {
	return strings.NewReader(a.values[a.name]+"\n").ReadAt(text, at)
}

func (a fakeAttribute) WriteAt(text []byte, _ int64) (int, error) {
	if a.name == "export" {
		a.exported, a.grantedAt = a.exportErr == nil, time.Now().Add(a.udevDelay)
		return len(text), a.exportErr
	}
	if a.writeErr != nil {
		return 0, a.writeErr
	}
	old := a.values[a.name]
	a.values[a.name] = string(text)
	period, _ := strconv.Atoi(a.values["period"])
	if duty, _ := strconv.Atoi(a.values["duty_cycle"]); period == 0 || duty > period {
		a.values[a.name] = old
		return 0, syscall.EINVAL
	}
	a.writes = append(a.writes, a.name+"="+string(text))
	return len(text), nil
}

func (a fakeAttribute) Close() error {
	a.handles--
	return nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectMessage(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want it to say %q", err, part)
		}
	}
}

func expectState(t *testing.T, p *PWM, wantPeriod, wantActive time.Duration) {
	t.Helper()
	if period, active, err := p.State(); period != wantPeriod || active != wantActive || err != nil {
		t.Errorf("active for %v of %v, %v; want %v of %v", active, period, err, wantActive, wantPeriod)
	}
}

func TestPWMWrites(t *testing.T) {
	for name, tc := range map[string]struct {
		polarity             string
		period, duty, enable int
		found, set           [2]time.Duration // period and active time
		want                 string
	}{
		"fresh":           {"normal", 0, 0, 0, [2]time.Duration{}, [2]time.Duration{500, 0}, "period=500 duty_cycle=500 enable=1"},
		"fresh, inversed": {"inversed", 0, 0, 0, [2]time.Duration{}, [2]time.Duration{500, 0}, "period=500 enable=1"},
		"stopped":         {"normal", 500, 0, 0, [2]time.Duration{}, [2]time.Duration{500, 100}, "duty_cycle=400 enable=1"},
		"adopted":         {"normal", 500, 400, 1, [2]time.Duration{500, 100}, [2]time.Duration{500, 100}, ""},
		"dimmed":          {"inversed", 500, 400, 1, [2]time.Duration{500, 400}, [2]time.Duration{500, 100}, "duty_cycle=100"},
		"faster":          {"normal", 500, 400, 1, [2]time.Duration{500, 100}, [2]time.Duration{50, 10}, "duty_cycle=40 period=50"},
		"slower":          {"normal", 50, 40, 1, [2]time.Duration{50, 10}, [2]time.Duration{500, 100}, "period=500 duty_cycle=400"},
	} {
		t.Run(name, func(t *testing.T) {
			k, p := newFakePWM(tc.polarity, tc.period, tc.duty, tc.enable)
			must(t, p.Open())
			expectState(t, p, tc.found[0], tc.found[1])
			must(t, p.Set(tc.set[0], tc.set[1]))
			expectState(t, p, tc.set[0], tc.set[1])
			must(t, p.Close())
			if !slices.Equal(k.writes, strings.Fields(tc.want)) || k.handles != 0 {
				t.Errorf("wrote %v, want %s; %d files left open", k.writes, tc.want, k.handles)
			}
			if err := p.Set(500, 0); !errors.Is(err, os.ErrClosed) {
				t.Errorf("after Close: %v", err)
			}
		})
	}
}

func TestPWMRepeatsAFailedWrite(t *testing.T) {
	k, p := newFakePWM("normal", 500, 500, 1)
	k.writeErr = syscall.EINVAL
	expectMessage(t, p.Set(500, 100), "choose a frequency")
	k.writeErr = nil
	must(t, p.Set(500, 100))
	expectState(t, p, 500, 100)
}

func TestPWMRefusesImpossibleTimes(t *testing.T) {
	_, p := newFakePWM("normal", 500, 500, 1)
	for _, times := range [][2]time.Duration{{0, 0}, {500, -1}, {500, 501}} {
		expectMessage(t, p.Set(times[0], times[1]), "cannot be active")
	}
}

func TestPWMOpenWaitsForUdev(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, p := newFakePWM("normal", 0, 0, 0)
		k.udevDelay = time.Second
		must(t, p.Open())

		k, p = newFakePWM("normal", 0, 0, 0)
		k.udevDelay = time.Hour
		start := time.Now()
		expectMessage(t, p.Open(), "permission denied", `SUBSYSTEM=="pwm"`, "/sys%p")
		if waited := time.Since(start); waited != udevTimeout || k.handles != 0 {
			t.Errorf("gave up after %v, with %d files open", waited, k.handles)
		}
	})
}

func TestPWMComesLateAndGoes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, p := newFakePWM("normal", 0, 0, 0)
		k.missing, k.udevDelay = true, time.Millisecond
		expectMessage(t, p.Open(), "pwmchip0", "device tree")
		start, opens := time.Now(), k.opens
		k.missing = false
		if err := p.Set(500, 100); !errors.Is(err, os.ErrNotExist) || k.opens != opens {
			t.Errorf("too early: %v, after %d opens", err, k.opens-opens)
		}
		time.Sleep(reopenEvery)
		if err := p.Set(500, 100); !errors.Is(err, os.ErrPermission) || time.Since(start) != reopenEvery {
			t.Errorf("before udev: %v, at %v", err, time.Since(start))
		}
		time.Sleep(reopenEvery)
		must(t, p.Set(500, 100))

		k.writeErr = syscall.ENODEV
		if err := p.Set(500, 200); !errors.Is(err, dimming.ErrStopped) {
			t.Errorf("when it has gone: %v", err)
		}
		k.writeErr, k.exported, k.udevDelay, k.values["enable"] = nil, false, 0, "0"
		time.Sleep(reopenEvery)
		must(t, p.Set(500, 200))
		expectState(t, p, 500, 200)
	})
}

func TestPWMExportErrors(t *testing.T) {
	for refusal, want := range map[error]string{
		syscall.EBUSY:    "a kernel driver holds the channel",
		syscall.ENODEV:   "no channel 5: choose one below 2",
		syscall.EACCES:   "udev rule",
		syscall.EROFS:    "ReadWritePaths",
		io.ErrShortWrite: "cannot export",
	} {
		k, p := newFakePWM("normal", 0, 0, 0)
		k.exportErr = refusal
		expectMessage(t, p.Open(), want)
	}
}
