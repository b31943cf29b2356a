package daemon

import (
	"sync/atomic"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/fault"
	"github.com/lightgw/lightgw/internal/gateway"
	"github.com/lightgw/lightgw/internal/status"
)

const journalDepth = 1024

// journal logs the gateway's events away from the control loop.
type journal struct {
	cfg     *config.Config
	log     *zap.Logger
	verbose bool
	events  chan gateway.Event
	dropped atomic.Uint64
	done    chan struct{}
}

func startJournal(cfg *config.Config, log *zap.Logger) *journal {
	j := &journal{
		cfg: cfg, log: log, verbose: log.Core().Enabled(zap.DebugLevel),
		events: make(chan gateway.Event, journalDepth), done: make(chan struct{}),
	}
	go func() {
		defer close(j.done)
		for e := range j.events {
			j.write(&e)
			if n := j.dropped.Swap(0); n > 0 {
				log.Warn("events came too fast to log", zap.Uint64("dropped", n))
			}
		}
	}()
	return j
}

func (j *journal) add(e gateway.Event) {
	if !j.verbose && (e.Kind == gateway.LampDecided || e.Kind == gateway.SignalChanged) {
		return
	}
	select {
	case j.events <- e:
	default:
		j.dropped.Add(1)
	}
}

func (j *journal) close() {
	close(j.events)
	<-j.done
}

func (j *journal) write(e *gateway.Event) {
	switch e.Kind {
	case gateway.FaultChanged:
		j.writeFault(e)
	case gateway.ModeChanged:
		j.log.Log(warnIf(e.Mode == status.LimpHome), "mode", zap.Stringer("mode", e.Mode))
	case gateway.DeratingChanged:
		j.log.Log(warnIf(e.Active), "derating", zap.String("chip", j.cfg.Chips[e.Chip].Name), zap.Bool("active", e.Active))
	case gateway.LampDecided:
		j.log.Debug("lamp set", zap.String("lamp", j.cfg.Lamps[e.Lamp].Name), zap.Float64("level", 100*e.Decision.Level),
			zap.Bool("flashing", e.Decision.Flash.Period > 0), zap.Int("rule", e.Decision.Rule+1), zap.Bool("limp_home", e.Decision.LimpHome))
	case gateway.SignalChanged:
		j.log.Debug("signal", zap.String("signal", e.Signal.Name), zap.Float64("value", e.Value))
	case gateway.SignalSaturated:
		j.log.Warn(e.Saturation())
	}
}

func (j *journal) writeFault(e *gateway.Event) {
	fields := []zap.Field{zap.Stringer("fault", e.Fault.Kind), zap.String("target", e.Fault.Target(j.cfg))}
	if e.Fault.Lamp != fault.None {
		fields = append(fields, zap.String("lamp", j.cfg.Lamps[e.Fault.Lamp].Name))
	}
	if e.Detail != nil {
		fields = append(fields, zap.String("detail", e.Detail.Error()))
	}
	if e.Active {
		j.log.Warn("fault", fields...)
	} else {
		j.log.Info("fault healed", fields...)
	}
}

func warnIf(bad bool) zapcore.Level {
	if bad {
		return zap.WarnLevel
	}
	return zap.InfoLevel
}
