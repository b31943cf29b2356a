package canlink

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/can"
)

const (
	logWindow      = time.Minute
	stateLineBurst = 10 // lines in a window; each kind of loss gets one
)

// journal holds everything that a link logs, and keeps it from flooding.
type journal struct {
	iface                              string
	log                                *zap.Logger
	states, overruns, stales, refusals throttle

	reason                  string // why the link is Down, as last logged; the receiver's
	overrunTotal            uint64 // the receiver's
	staleTotal, refuseTotal uint64 // the transmitter's
	unsent                  atomic.Uint64
	fdAdvice                sync.Once
}

func newJournal(iface string, log *zap.Logger) *journal {
	j := &journal{iface: iface, log: log.With(zap.String("interface", iface))}
	j.states.burst, j.overruns.burst, j.stales.burst, j.refusals.burst = stateLineBurst, 1, 1, 1
	return j
}

func (j *journal) close() {
	for _, t := range []*throttle{&j.states, &j.overruns, &j.stales, &j.refusals} {
		t.endWindow()
	}
}

func (j *journal) write(t *throttle, level zapcore.Level, message string, fields ...zap.Field) {
	t.do(func(skipped int) {
		if skipped > 0 {
			fields = append(fields, zap.Int("lines_skipped", skipped))
		}
		j.log.Log(level, message, fields...)
	})
}

func (j *journal) entered(state State) {
	j.reason = ""
	switch state {
	case Up:
		unsent := zap.Skip()
		if n := j.unsent.Swap(0); n > 0 {
			unsent = zap.Uint64("unsent_while_down", n)
		}
		j.write(&j.states, zap.InfoLevel, "CAN link is up", unsent)
	case Down:
		j.write(&j.states, zap.WarnLevel, "CAN link is down")
	case BusOff:
		j.write(&j.states, zap.WarnLevel, "CAN controller is bus-off: check the bit rate, the wiring and the termination")
	}
}

func (j *journal) waiting(err error) {
	if err.Error() != j.reason {
		j.reason = err.Error()
		j.write(&j.states, zap.WarnLevel, "waiting for the CAN interface", zap.Error(err))
	}
}

func (j *journal) readFailed(err error) {
	if !isLinkLoss(err) && !errors.Is(err, os.ErrClosed) {
		j.write(&j.states, zap.WarnLevel, "CAN socket failed; opening a new one", zap.Error(err))
	}
}

func (j *journal) stuckInBusOff() {
	j.write(&j.states, zap.ErrorLevel, fmt.Sprintf("CAN controller stays bus-off: let it restart by itself with "+
		"`ip link set %[1]s down; ip link set %[1]s up type can restart-ms 100`", j.iface))
}

func (j *journal) overrun(frames uint64) {
	j.overrunTotal += frames
	j.write(&j.overruns, zap.WarnLevel,
		"the kernel dropped received CAN frames: give the gateway more CPU time, or raise net.core.rmem_default",
		zap.Uint64("total", j.overrunTotal))
}

func (j *journal) congested(frames uint64) {
	j.staleTotal += frames
	j.write(&j.stales, zap.WarnLevel,
		"dropped CAN frames that could not be sent in time: check the bus load, and that another node acknowledges",
		zap.Uint64("total", j.staleTotal))
}

func (j *journal) unsentWhileDown() {
	j.unsent.Add(1)
}

func (j *journal) classicOnly(f *can.Frame) {
	j.fdAdvice.Do(func() {
		j.log.Error(fmt.Sprintf("dropping CAN FD frames, which the interface cannot send: take it down, then run "+
			"`ip link set %s up type can bitrate 500000 dbitrate 2000000 fd on` with your rates (vcan: `mtu 72`)", j.iface),
			zap.Stringer("first", *f))
	})
}

func (j *journal) refused(f *can.Frame, err error) {
	j.refuseTotal++
	j.write(&j.refusals, zap.ErrorLevel, "cannot send a CAN frame",
		zap.Stringer("frame", *f), zap.Error(err), zap.Uint64("total", j.refuseTotal))
}

// throttle lets burst lines through in each window. The last of the rest follows
// when the window ends, so that the log never stays at an outdated state or count.
type throttle struct {
	burst int

	mu     sync.Mutex
	lines  int // offered in this window
	latest func(skipped int)
	window *time.Timer
}

func (t *throttle) do(line func(skipped int)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lines == 0 {
		t.window = time.AfterFunc(logWindow, t.endWindow)
	}
	if t.lines++; t.lines <= t.burst {
		line(0)
	} else {
		t.latest = line
	}
}

func (t *throttle) endWindow() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.window != nil {
		t.window.Stop()
	}
	if t.latest != nil {
		t.latest(t.lines - t.burst - 1)
	}
	t.lines, t.latest = 0, nil
}
