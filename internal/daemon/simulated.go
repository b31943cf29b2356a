package daemon

import (
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// simulationTick paces the log of lamp levels, and ERR. Transfers bring the board up to date themselves.
const simulationTick = 50 * time.Millisecond

// Simulation is the simulated board on the real clock. It logs each lamp's measured level.
type Simulation struct {
	log    *zap.Logger
	began  time.Time
	alerts chan int
	quit   chan struct{}

	mutex      sync.Mutex
	cfg        *config.Config
	board      *sim.Board
	meter      *rig.Meter
	errorLow   []bool
	violations int // logged so far
}

// Simulate powers up simulated chips.
func Simulate(cfg *config.Config, log *zap.Logger) (*Simulation, Hardware, error) {
	board, err := sim.New(rig.SpecOf(cfg))
	if err != nil {
		return nil, Hardware{}, err
	}
	wires, err := rig.Wire(cfg, board)
	if err != nil {
		return nil, Hardware{}, err
	}
	s := &Simulation{
		cfg: cfg, log: log, began: time.Now(), board: board, quit: make(chan struct{}),
		alerts: make(chan int, len(cfg.Buses)), errorLow: make([]bool, len(cfg.Buses)),
	}
	s.meter = rig.NewMeter(cfg, board, func(r rig.Reading) {
		color := zap.Skip()
		if r.Hex() != "" {
			color = zap.String("color", r.Hex())
		}
		log.Info("lamp", zap.String("lamp", s.cfg.Lamps[r.Lamp].Name), zap.Float64("level", r.Percent), color)
	})
	for bus := range wires.Buses {
		s.timeBus(bus, &wires.Buses[bus])
	}
	for line, pwm := range wires.PWM {
		wires.PWM[line] = timedPWM{pwm, s}
	}
	return s, Hardware{Board: wires, Alerts: s.alerts, Inputs: simulatedInputs(cfg), Close: s.watch(), locks: newDeviceLocks(cfg)}, nil
}

// Refit gives the board the LEDs of a configuration that has been reloaded.
func (s *Simulation) Refit(cfg *config.Config) {
	s.Do(func(board *sim.Board) {
		s.meter.Reload(cfg)
		s.cfg = cfg
		board.Refit(rig.SpecOf(cfg))
	})
}

// Do brings the board up to the present, and calls f with it locked.
func (s *Simulation) Do(f func(*sim.Board)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.board.Advance(time.Since(s.began))
	f(s.board)
}

func (s *Simulation) watch() (stop func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		ticker := time.NewTicker(simulationTick)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				s.Do(func(*sim.Board) { s.observe(time.Since(s.began)) })
			case <-s.quit:
				s.Do(func(*sim.Board) { s.observe(time.Since(s.began) + rig.MeterLag) })
				return
			}
		}
	}()
	return func() {
		close(s.quit)
		<-done
	}
}

func (s *Simulation) observe(now time.Duration) {
	s.meter.Flush(now)
	for i, bus := range s.cfg.Buses {
		low := bus.ErrorPin != "" && s.board.ErrorLow(i)
		if low && !s.errorLow[i] {
			alert(s.alerts, i)
		}
		s.errorLow[i] = low
	}
	for _, violation := range s.board.Violations()[s.violations:] {
		s.violations++
		s.log.Error("datasheet violation", zap.String("chip", violation.Chip), zap.String("detail", violation.Text))
	}
}
