package daemon

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
)

// deviceLock is held during each call into the devices of one bus or one PWM line.
// A call that hangs outlives its Run, and neither Park nor Close may then touch them.
type deviceLock struct {
	held    chan struct{}
	devices []io.Closer
}

func (l *deviceLock) add(device io.Closer) { l.devices = append(l.devices, device) }

func (l *deviceLock) take()    { l.held <- struct{}{} }
func (l *deviceLock) release() { <-l.held }

func (l *deviceLock) tryTake() bool {
	select {
	case l.held <- struct{}{}:
		return true
	default:
		return false
	}
}

// lockedPWM locks State, which a new gateway calls outside any worker.
type lockedPWM struct {
	dimming.PWM
	lock *deviceLock
}

func (p lockedPWM) State() (period, active time.Duration, err error) {
	if !p.lock.tryTake() {
		return 0, 0, errors.New("an earlier write has not returned")
	}
	defer p.lock.release()
	return p.PWM.State()
}

type deviceLocks struct{ buses, lines []*deviceLock }

func newDeviceLocks(cfg *config.Config) (locks deviceLocks) {
	for range cfg.Buses {
		locks.buses = append(locks.buses, &deviceLock{held: make(chan struct{}, 1)})
	}
	for range cfg.Lines {
		locks.lines = append(locks.lines, &deviceLock{held: make(chan struct{}, 1)})
	}
	return locks
}

// closeIdle leaves a device that hangs to the end of the process, since closing it would hang too.
func (locks deviceLocks) closeIdle() {
	for _, l := range slices.Concat(locks.buses, locks.lines) {
		if !l.tryTake() {
			continue
		}
		for _, device := range l.devices {
			_ = device.Close() // nothing is buffered
		}
		l.release()
	}
}
