package canlink

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux"
)

const stateLineBurst = 10 // each kind of loss gets one

// journal holds everything that a link logs, and keeps it from flooding.
type journal struct {
	iface                              string
	log                                *zap.Logger
	states, overruns, stales, refusals linux.ThrottledLog

	reason       string // why the link is Down, as last logged; the receiver's
	unsentLogged uint64 // the receiver's
	fdAdvice     sync.Once
}

func newJournal(iface string, log *zap.Logger) *journal {
	j := &journal{iface: iface, log: log.With(zap.String("interface", iface))}
	j.states.Burst, j.overruns.Burst, j.stales.Burst, j.refusals.Burst = stateLineBurst, 1, 1, 1
	return j
}

func (j *journal) close() {
	for _, t := range []*linux.ThrottledLog{&j.states, &j.overruns, &j.stales, &j.refusals} {
		t.Close()
	}
}

func (j *journal) entered(state State, unsentTotal uint64) {
	j.reason = ""
	switch state {
	case Up:
		unsent := zap.Skip()
		if unsentTotal > j.unsentLogged {
			unsent, j.unsentLogged = zap.Uint64("unsent_while_down", unsentTotal-j.unsentLogged), unsentTotal
		}
		j.states.Write(j.log, zap.InfoLevel, "CAN link is up", unsent)
	case Down:
		j.states.Write(j.log, zap.WarnLevel, "CAN link is down")
	case BusOff:
		j.states.Write(j.log, zap.WarnLevel, "CAN controller is bus-off: check the bit rate, the wiring and the termination")
	}
}

func (j *journal) waiting(err error) {
	if err.Error() != j.reason {
		j.reason = err.Error()
		j.states.Write(j.log, zap.WarnLevel, "waiting for the CAN interface", zap.Error(err))
	}
}

func (j *journal) broughtUp(iface Interface) {
	j.states.Write(j.log, zap.InfoLevel, "brought the CAN interface up", zap.Int("bitrate", iface.Nominal), zap.Int("data_bitrate", iface.Data))
}

func (j *journal) notSetUp(err error) {
	j.states.Write(j.log, zap.ErrorLevel, "going on with the CAN interface as it is", zap.Error(err))
}

func (j *journal) readFailed(err error) {
	if !isLinkLoss(err) && !errors.Is(err, os.ErrClosed) {
		j.states.Write(j.log, zap.WarnLevel, "CAN socket failed; opening a new one", zap.Error(err))
	}
}

func (j *journal) stuckInBusOff() {
	j.states.Write(j.log, zap.ErrorLevel, fmt.Sprintf("CAN controller stays bus-off: let it restart by itself with "+
		"`ip link set %[1]s down; ip link set %[1]s up type can restart-ms 100`", j.iface))
}

func (j *journal) overrun(total uint64) {
	j.overruns.Write(j.log, zap.WarnLevel,
		"the kernel dropped received CAN frames: give the gateway more CPU time, or raise net.core.rmem_default",
		zap.Uint64("total", total))
}

func (j *journal) congested(total uint64) {
	j.stales.Write(j.log, zap.WarnLevel,
		"dropped CAN frames that could not be sent in time: check the bus load, and that another node acknowledges",
		zap.Uint64("total", total))
}

func (j *journal) classicOnly(f *can.Frame) {
	j.fdAdvice.Do(func() {
		j.log.Error(fmt.Sprintf("dropping CAN FD frames, which the interface cannot send: take it down, then run "+
			"`ip link set %s up type can bitrate 500000 dbitrate 2000000 fd on` with your rates (vcan: `mtu 72`)", j.iface),
			zap.Stringer("first", *f))
	})
}

func (j *journal) refused(f *can.Frame, err error, total uint64) {
	j.refusals.Write(j.log, zap.ErrorLevel, "cannot send a CAN frame",
		zap.Stringer("frame", *f), zap.Error(err), zap.Uint64("total", total))
}
