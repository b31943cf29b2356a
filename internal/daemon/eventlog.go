package daemon

import (
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/linux"
	"github.com/lightgw/lightgw/safety"
)

const subjectBurst = 6 // lines about one fault, one chip's derating or the mode

// eventLog logs the gateway's events outside the control loop.
type eventLog struct {
	log       *zap.Logger
	verbose   bool
	queue     *queue[loggedEvent]
	throttles map[string]*linux.ThrottledLog // by subject
}

// event comes with the configuration that its indexes refer to.
type loggedEvent struct {
	event.Event
	cfg *config.Config
}

func startEventLog(log *zap.Logger) *eventLog {
	l := &eventLog{log: log, verbose: log.Core().Enabled(zap.DebugLevel), throttles: map[string]*linux.ThrottledLog{}}
	l.queue = startQueue(l.write, func(n uint64) {
		l.about("dropped").Write(log, zap.WarnLevel, "events came too fast to log", zap.Uint64("dropped", n))
	})
	return l
}

func (l *eventLog) add(cfg *config.Config, e *event.Event) {
	switch e.Kind {
	case event.FaultChanged, event.ModeChanged, event.DeratingChanged, event.SignalSaturated:
		l.queue.add(loggedEvent{*e, cfg})
	case event.LampDecided, event.SignalChanged, event.ValidityChanged, event.ValueChanged, event.WiredChanged:
		if l.verbose {
			l.queue.add(loggedEvent{*e, cfg})
		}
	default:
	}
}

func (l *eventLog) close() {
	close(l.queue.closing)
	<-l.queue.drained
	for _, t := range l.throttles {
		t.Close()
	}
}

func (l *eventLog) about(subject string) *linux.ThrottledLog {
	if l.throttles[subject] == nil {
		l.throttles[subject] = &linux.ThrottledLog{Burst: subjectBurst, Off: l.verbose}
	}
	return l.throttles[subject]
}

func (l *eventLog) write(e loggedEvent) {
	switch e.Kind {
	case event.FaultChanged:
		l.writeFault(e)
	case event.ModeChanged:
		l.about("mode").Write(l.log, warnIf(e.Mode == status.LimpHome), "mode", zap.Stringer("mode", e.Mode))
	case event.DeratingChanged:
		chip := e.cfg.Chips[e.Chip].Name
		l.about("derating "+chip).Write(l.log, warnIf(e.Active), "derating", zap.String("chip", chip), zap.Bool("active", e.Active))
	case event.LampDecided:
		l.log.Debug("lamp set", zap.String("lamp", e.cfg.Lamps[e.Lamp].Name), zap.Float64("level", 100*e.Verdict.Level),
			zap.Bool("flashing", e.Verdict.Flash.Period > 0), zap.Int("rule", e.Verdict.Rule+1), zap.Stringer("reason", e.Verdict.Reason),
			zap.Bool("limp_home", e.Verdict.Reason == safety.ByLimpHome || e.Verdict.Reason == safety.ByProbation))
	case event.SignalChanged:
		l.log.Debug("signal", zap.String("signal", e.Signal.Name), zap.Float64("value", e.Value))
	case event.ValidityChanged:
		l.log.Debug("signal", zap.String("signal", e.Signal.Name), zap.Stringer("state", e.Validity))
	case event.ValueChanged:
		value := &e.cfg.Values[e.Input]
		l.log.Debug("value", zap.String("name", value.Name), zap.String("value", value.Format(e.Value)), zap.Stringer("state", e.Validity))
	case event.WiredChanged:
		l.log.Debug("input", zap.String("input", e.cfg.Wired[e.Input].Name), zap.Float64("value", e.Value), zap.Stringer("state", e.Validity))
	case event.SignalSaturated:
		l.log.Warn(e.Saturation())
	default:
	}
}

func (l *eventLog) writeFault(e loggedEvent) {
	target := e.Fault.Target(e.cfg)
	fields := []zap.Field{zap.Stringer("fault", e.Fault.Kind), zap.String("target", target)}
	if e.Fault.Lamp != fault.None {
		fields = append(fields, zap.String("lamp", e.cfg.Lamps[e.Fault.Lamp].Name))
	}
	if e.Detail != nil {
		fields = append(fields, zap.String("detail", e.Detail.Error()))
	}
	message := "fault healed"
	if e.Active {
		message = "fault"
	}
	l.about(e.Fault.Kind.String()+" "+target).Write(l.log, warnIf(e.Active), message, fields...)
}

func warnIf(bad bool) zapcore.Level {
	if bad {
		return zap.WarnLevel
	}
	return zap.InfoLevel
}
