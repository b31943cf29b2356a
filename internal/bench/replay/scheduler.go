package replay

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// scheduler carries out each action of a scenario at its time.
type scheduler struct {
	*traffic
	tester  *tester
	rig     *rig.Rig
	record  func(timeline.Entry)
	actions []action // still to come
}

type action struct {
	at time.Duration
	do func()
}

func newScheduler(cfg *config.Config, plan *scenario.Scenario, r *rig.Rig, record func(timeline.Entry)) *scheduler {
	s := &scheduler{rig: r, record: record, tester: newTester(cfg.Diagnostics, plan.Requests, r.Receive, record)}
	s.traffic = newTraffic(cfg, plan.Sends, s.note)
	for _, ambient := range plan.Ambients {
		s.add(ambient.At, func() {
			s.note(fmt.Sprintf("ambient %g C", ambient.Celsius))
			r.Board.SetAmbient(ambient.Celsius)
		})
	}
	for _, setting := range plan.Settings {
		s.add(setting.At, func() {
			s.note(describeSetting(cfg, setting))
			r.SetInput(setting.Input, setting.Value)
		})
	}
	s.addInjections(rig.SpecOf(cfg), plan.Injections)
	slices.SortStableFunc(s.actions, func(a, b action) int { return cmp.Compare(a.at, b.at) })
	return s
}

func describeSetting(cfg *config.Config, s scenario.Setting) string {
	if math.IsNaN(s.Value) {
		return "make " + cfg.Wired[s.Input].Name + " unreadable"
	}
	return fmt.Sprintf("set %s to %.10g", cfg.Wired[s.Input].Name, s.Value)
}

func (s *scheduler) note(text string) {
	s.record(timeline.Entry{At: s.rig.Now(), Kind: timeline.Action, Note: text})
}

func (s *scheduler) add(at time.Duration, do func()) { s.actions = append(s.actions, action{at, do}) }

// addInjections lets the latest of those that overlap in one place count, for as long as it lasts.
func (s *scheduler) addInjections(spec sim.Spec, all []scenario.Injection) {
	for n, i := range all {
		name := fmt.Sprintf("%v %s", i.Fault.Kind, spec.Target(i.Fault))
		inject := func(at time.Duration, f sim.Fault) {
			s.add(at, func() {
				s.record(timeline.Entry{At: at, Kind: timeline.Action, Note: "inject " + name, Injected: &f, Active: true})
				s.rig.Board.Inject(f)
			})
		}
		inject(i.At, i.Fault)
		if i.Until == 0 {
			continue
		}
		switch next := lastOutlasting(all, i); {
		case next < 0:
			s.add(i.Until, func() {
				s.record(timeline.Entry{At: i.Until, Kind: timeline.Action, Note: "remove " + name, Injected: &i.Fault})
				s.rig.Board.Remove(i.Fault)
			})
		case next < n && all[next].Fault != i.Fault: // its value was overwritten
			inject(i.Until, all[next].Fault)
		}
	}
}

// lastOutlasting returns the last injection that is still active in the same place when one ends, or -1.
func lastOutlasting(all []scenario.Injection, ending scenario.Injection) int {
	for n, other := range slices.Backward(all) {
		other.Fault.Value, other.Fault.Rate = ending.Fault.Value, ending.Fault.Rate // compare only kind and place
		if other.Fault == ending.Fault && other.At <= ending.Until && (other.Until == 0 || other.Until > ending.Until) {
			return n
		}
	}
	return -1
}

func (s *scheduler) due() time.Duration {
	due := min(s.traffic.due(), s.tester.due())
	if len(s.actions) > 0 {
		due = min(due, s.actions[0].at)
	}
	return due
}

// play does all that is due by now.
func (s *scheduler) play() {
	now := s.rig.Now()
	for ; len(s.actions) > 0 && s.actions[0].at <= now; s.actions = s.actions[1:] {
		s.actions[0].do()
	}
	for frame := s.next(now); frame != nil; frame = s.next(now) {
		s.rig.Receive(frame)
	}
	s.tester.play(now)
}

// admits reports whether a log's frame is played, or the scenario has taken over from its sender.
func (s *scheduler) admits(frame *can.Frame) bool {
	return s.traffic.admits(frame) && (!s.tester.begun || !s.rig.Serves(frame))
}
