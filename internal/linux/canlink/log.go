package canlink

import (
	"fmt"
	"sync"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

const stateLineBurst = 10 // each kind of loss gets one

// linkLog holds everything that a link logs, and keeps it from flooding.
type linkLog struct {
	iface                              string
	log                                *zap.Logger
	states, overruns, stales, refusals linux.ThrottledLog
	errorStates, controllerOverruns    linux.ThrottledLog

	reason       string // why the link is Down, as last logged; the receiver's
	unsentLogged uint64 // under Link.changing
	fdAdvice     sync.Once
}

func newLinkLog(iface string, log *zap.Logger) *linkLog {
	l := &linkLog{iface: iface, log: log.With(zap.String("interface", iface))}
	l.states.Burst, l.overruns.Burst, l.stales.Burst, l.refusals.Burst = stateLineBurst, 1, 1, 1
	l.errorStates.Burst, l.controllerOverruns.Burst = stateLineBurst, 1
	return l
}

func (l *linkLog) close() {
	for _, t := range []*linux.ThrottledLog{&l.states, &l.overruns, &l.stales, &l.refusals, &l.errorStates, &l.controllerOverruns} {
		t.Close()
	}
}

func (l *linkLog) entered(state State, unsentTotal uint64) {
	switch state {
	case Up:
		unsent := zap.Skip()
		if unsentTotal > l.unsentLogged {
			unsent, l.unsentLogged = zap.Uint64("unsent_while_down", unsentTotal-l.unsentLogged), unsentTotal
		}
		l.state(zap.InfoLevel, "CAN link is up", unsent)
	case Down:
		l.state(zap.WarnLevel, "CAN link is down")
	case BusOff:
		l.state(zap.WarnLevel, "CAN controller is bus-off: check the bit rate, the wiring and the termination")
	}
}

func (l *linkLog) waiting(err error) {
	if err.Error() != l.reason {
		l.reason = err.Error()
		l.state(zap.WarnLevel, "waiting for the CAN interface", zap.Error(err))
	}
}

func (l *linkLog) state(level zapcore.Level, message string, fields ...zap.Field) {
	l.states.Write(l.log, level, message, fields...)
}

func (l *linkLog) stuckInBusOff(s *netif.Status) {
	advice := s.BusOffAdvice(l.iface)
	if s.CanRestart && s.RestartAfter > 0 {
		advice = fmt.Sprintf("it is set to restart after %v; look for a short on CAN-H or CAN-L", s.RestartAfter)
	}
	l.state(zap.ErrorLevel, "CAN controller stays bus-off: "+advice)
}

func (l *linkLog) passive(s *netif.Status) {
	l.errorStates.Write(l.log, zap.WarnLevel,
		"CAN controller is error-passive: check that another node acknowledges, the bit rate, the wiring and the termination", errorCounters(s)...)
}

func (l *linkLog) active(s *netif.Status) {
	l.errorStates.Write(l.log, zap.InfoLevel, "CAN controller is no longer error-passive", errorCounters(s)...)
}

func errorCounters(s *netif.Status) []zap.Field {
	if !s.HasCounters {
		return nil
	}
	return []zap.Field{zap.Int("tx_errors", s.TxErrors), zap.Int("rx_errors", s.RxErrors)}
}

func (l *linkLog) controllerOverrun(total uint64) {
	l.controllerOverruns.Write(l.log, zap.WarnLevel, "the CAN controller lost received frames: "+netif.OverrunAdvice, zap.Uint64("total", total))
}

func (l *linkLog) overrun(total uint64) {
	l.overruns.Write(l.log, zap.WarnLevel,
		"the kernel dropped received CAN frames: give the gateway more CPU time, or raise net.core.rmem_default",
		zap.Uint64("total", total))
}

func (l *linkLog) congested(total uint64) {
	l.stales.Write(l.log, zap.WarnLevel,
		"dropped CAN frames that could not be sent in time: check the bus load, and that another node acknowledges",
		zap.Uint64("total", total))
}

func (l *linkLog) classicOnly(f *can.Frame) {
	l.fdAdvice.Do(func() {
		l.log.Error(fmt.Sprintf("dropping CAN FD frames, which the interface cannot send: take it down, then run "+
			"`ip link set %s up type can bitrate 500000 dbitrate 2000000 fd on` with your rates (vcan: `mtu 72`)", l.iface),
			zap.Stringer("first", *f))
	})
}

func (l *linkLog) refused(f *can.Frame, err error, total uint64) {
	l.refusals.Write(l.log, zap.ErrorLevel, "cannot send a CAN frame",
		zap.Stringer("frame", *f), zap.Error(err), zap.Uint64("total", total))
}
