// Package replay plays a log and a scenario to the gateway, on simulated chips and in virtual time.
// Transmit plays the same frames onto a bus instead, in real time.
package replay

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
)

const (
	// settleTime is the most that the last frame gets to reach its lamps and the bus.
	settleTime = 200 * time.Millisecond

	// flushInterval bounds how much of the timeline waits in memory to be sorted.
	flushInterval = time.Second

	samplePeriod = 50 * time.Millisecond // of the temperatures
)

// Options says what to play, and where the results go.
type Options struct {
	Log      *logfile.Log       // nil: none
	Scenario *scenario.Scenario // nil: none

	Entry func(*timeline.Entry)
	Sent  func(at time.Duration, frame *can.Frame) // by the gateway; may be nil
	Warn  func(string)

	// These only observe: the replay is the same with and without them. Any may be nil.
	Temperature func(at time.Duration, chip int, celsius float64)
	Powered     func(*sim.Board)       // before the first transfer
	Skipping    func(to time.Duration) // the rest of a log's long gap
}

// Result is how a replay went.
type Result struct {
	End        time.Duration
	Verdicts   []Verdict // in the scenario's order
	Violations []sim.Violation
}

type player struct {
	Options
	cfg       *config.Config
	rig       *rig.Rig
	meter     *rig.Meter
	sorter    timeline.Sorter
	scheduler *scheduler
	checker   *checker

	flushedAt, sampleAt time.Duration
}

// Run plays until the scenario's duration, or else to the end of the log and
// of all that the scenario names. An error is one in the log.
func Run(cfg *config.Config, options Options) (Result, error) {
	if options.Scenario == nil {
		options.Scenario = &scenario.Scenario{}
	}
	p := &player{Options: options, cfg: cfg, checker: newChecker(cfg, options.Scenario.Expectations)}
	p.sorter.Write = func(e *timeline.Entry) {
		p.checker.observe(e)
		p.Entry(e)
	}
	var err error
	if p.rig, err = rig.New(cfg, rig.SpecOf(cfg), rig.Outputs{Send: p.sent, Emit: p.report}); err != nil {
		return Result{}, err
	}
	if p.Powered != nil {
		p.Powered(p.rig.Board)
	}
	p.meter = rig.NewMeter(cfg, p.rig.Board, func(r rig.Reading) {
		p.sorter.Add(timeline.Entry{At: r.At, Kind: timeline.Measured, Reading: r})
	})
	p.scheduler = newScheduler(cfg, p.Scenario, p.rig, p.sorter.Add)
	if p.Temperature != nil {
		p.rig.Board.Tap(func(at time.Duration, _ int, _ []uint16) { p.sampleTemperatures(at) })
	}

	if p.Log != nil {
		err = p.playLog()
	}
	if err == nil {
		p.playRest()
	}
	p.flush(lighting.Never)
	end := p.rig.Now()
	verdicts := append(p.checker.finish(end), p.scheduler.tester.finish(end)...)
	slices.SortStableFunc(verdicts, func(a, b Verdict) int { return a.Line - b.Line })
	return Result{End: end, Verdicts: verdicts, Violations: p.rig.Board.Violations()}, err
}

func (p *player) playRest() {
	if p.Scenario.Duration > 0 {
		p.runUntil(p.Scenario.Duration)
		return
	}
	p.runUntil(lastMention(p.cfg, p.Scenario))
	for due := p.scheduler.tester.due(); due != lighting.Never; due = p.scheduler.tester.due() {
		p.runUntil(due)
	}
	p.rig.Settle(settleTime)
}

func (p *player) sent(at time.Duration, frame *can.Frame) {
	p.checker.frames.add(at, frame)
	p.scheduler.tester.capture(at, frame)
	if p.Sent != nil {
		p.Sent(at, frame)
	}
}

func (p *player) report(e event.Event) {
	if e.Kind == event.SignalSaturated {
		p.Warn(e.Saturation())
	}
	p.sorter.Add(timeline.Entry{At: e.At, Kind: timeline.Reported, Event: e})
}

// runUntil also plays the scenario's part, up to and including that time.
func (p *player) runUntil(end time.Duration) {
	for {
		next := min(end, p.scheduler.due(), p.flushedAt+flushInterval)
		p.rig.RunUntil(next)
		p.scheduler.play()
		p.sampleTemperatures(next)
		if next >= p.flushedAt+flushInterval {
			p.flush(next)
		}
		if next >= end {
			return
		}
	}
}

// sampleTemperatures is called only where the replay stops anyway. A stop of its own could shift an event.
func (p *player) sampleTemperatures(now time.Duration) {
	if p.Temperature == nil || now < p.sampleAt {
		return
	}
	p.sampleAt = now - now%samplePeriod + samplePeriod
	for chip := range p.cfg.Chips {
		p.Temperature(now, chip, p.rig.Board.Temperature(chip))
	}
}

func (p *player) flush(now time.Duration) {
	p.flushedAt = now
	p.meter.Flush(now)
	p.sorter.Flush(now - rig.MeterLag)
	p.checker.catchUp(min(now-rig.MeterLag, p.rig.Now()))
}

// lastMention returns the latest time that a scenario names.
func lastMention(cfg *config.Config, s *scenario.Scenario) (last time.Duration) {
	for _, send := range s.Sends {
		last = max(last, send.At)
	}
	for _, setting := range s.Settings {
		last = max(last, setting.At+cfg.Wired[setting.Input].Debounce+settleTime)
	}
	for _, injection := range s.Injections {
		last = max(last, injection.At+settleTime, injection.Until)
	}
	for _, ambient := range s.Ambients {
		last = max(last, ambient.At)
	}
	for _, request := range s.Requests {
		last = max(last, request.At)
	}
	for _, e := range s.Expectations {
		last = max(last, e.From, e.Until)
	}
	return last
}
