package daemon

import (
	"sync/atomic"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/linux"
	"github.com/lightgw/lightgw/safety"
)

const (
	journalDepth = 1024
	subjectBurst = 6 // lines about one fault, one chip's derating or the mode
)

// journal logs the gateway's events away from the control loop.
type journal struct {
	log       *zap.Logger
	verbose   bool
	entries   chan entry
	dropped   atomic.Uint64
	done      chan struct{}
	throttles map[string]*linux.ThrottledLog // by subject
}

// entry is an event and the configuration that its indexes refer to.
type entry struct {
	gateway.Event
	cfg *config.Config
}

func startJournal(log *zap.Logger) *journal {
	j := &journal{
		log: log, verbose: log.Core().Enabled(zap.DebugLevel),
		entries: make(chan entry, journalDepth), done: make(chan struct{}), throttles: map[string]*linux.ThrottledLog{},
	}
	go func() {
		defer close(j.done)
		for e := range j.entries {
			j.write(&e)
			if n := j.dropped.Swap(0); n > 0 {
				j.about("dropped").Write(log, zap.WarnLevel, "events came too fast to log", zap.Uint64("dropped", n))
			}
		}
		for _, t := range j.throttles {
			t.Close()
		}
	}()
	return j
}

func (j *journal) add(cfg *config.Config, e *gateway.Event) {
	if !j.verbose && (e.Kind == gateway.LampDecided || e.Kind == gateway.SignalChanged || e.Kind == gateway.ValidityChanged) {
		return
	}
	select {
	case j.entries <- entry{*e, cfg}:
	default:
		j.dropped.Add(1)
	}
}

func (j *journal) close() {
	close(j.entries)
	<-j.done
}

func (j *journal) about(subject string) *linux.ThrottledLog {
	if j.throttles[subject] == nil {
		j.throttles[subject] = &linux.ThrottledLog{Burst: subjectBurst, Off: j.verbose}
	}
	return j.throttles[subject]
}

func (j *journal) write(e *entry) {
	switch e.Kind {
	case gateway.FaultChanged:
		j.writeFault(e)
	case gateway.ModeChanged:
		j.about("mode").Write(j.log, warnIf(e.Mode == status.LimpHome), "mode", zap.Stringer("mode", e.Mode))
	case gateway.DeratingChanged:
		chip := e.cfg.Chips[e.Chip].Name
		j.about("derating "+chip).Write(j.log, warnIf(e.Active), "derating", zap.String("chip", chip), zap.Bool("active", e.Active))
	case gateway.LampDecided:
		j.log.Debug("lamp set", zap.String("lamp", e.cfg.Lamps[e.Lamp].Name), zap.Float64("level", 100*e.Verdict.Level),
			zap.Bool("flashing", e.Verdict.Flash.Period > 0), zap.Int("rule", e.Verdict.Rule+1), zap.Stringer("reason", e.Verdict.Reason),
			zap.Bool("limp_home", e.Verdict.Reason == safety.ByLimpHome || e.Verdict.Reason == safety.ByProbation))
	case gateway.SignalChanged:
		j.log.Debug("signal", zap.String("signal", e.Signal.Name), zap.Float64("value", e.Value))
	case gateway.ValidityChanged:
		j.log.Debug("signal", zap.String("signal", e.Signal.Name), zap.Stringer("state", e.Validity))
	case gateway.SignalSaturated:
		j.log.Warn(e.Saturation())
	}
}

func (j *journal) writeFault(e *entry) {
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
	j.about(e.Fault.Kind.String()+" "+target).Write(j.log, warnIf(e.Active), message, fields...)
}

func warnIf(bad bool) zapcore.Level {
	if bad {
		return zap.WarnLevel
	}
	return zap.InfoLevel
}
