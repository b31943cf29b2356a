package replay

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/rig"
	"github.com/lightgw/lightgw/internal/scenario"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/timeline"
)

// stage does what a scenario says, each thing at its time.
type stage struct {
	*traffic
	tester *tester
	rig    *rig.Rig
	record func(timeline.Entry)
	heard  func(at time.Duration, message int) // may be nil
	cues   []cue                               // still to come
}

type cue struct {
	at time.Duration
	do func()
}

func newStage(cfg *config.Config, s *scenario.Scenario, r *rig.Rig, record func(timeline.Entry)) *stage {
	st := &stage{rig: r, record: record, tester: newTester(cfg.Diagnostics, s.Requests, r.Receive, record)}
	st.traffic = newTraffic(cfg, s.Sends, st.note)
	for _, ambient := range s.Ambients {
		st.add(ambient.At, func() {
			st.note(fmt.Sprintf("ambient %g C", ambient.Celsius))
			r.Board.SetAmbient(ambient.Celsius)
		})
	}
	spec := cfg.SimSpec()
	for _, injection := range s.Injections {
		st.addInjection(injection, fmt.Sprintf("%v %s", injection.Fault.Kind, spec.Target(injection.Fault)), s.Injections)
	}
	slices.SortStableFunc(st.cues, func(a, b cue) int { return cmp.Compare(a.at, b.at) })
	return st
}

func (st *stage) note(text string) {
	st.record(timeline.Entry{At: st.rig.Now(), Kind: timeline.Staged, Note: text})
}

func (st *stage) add(at time.Duration, do func()) { st.cues = append(st.cues, cue{at, do}) }

func (st *stage) addInjection(i scenario.Injection, name string, all []scenario.Injection) {
	st.add(i.At, func() {
		st.record(timeline.Entry{At: i.At, Kind: timeline.Staged, Note: "inject " + name, Injected: &i.Fault, Active: true})
		st.rig.Board.Inject(i.Fault)
	})
	outlasts := func(other scenario.Injection) bool {
		return samePlace(other.Fault, i.Fault) && other.At <= i.Until && (other.Until == 0 || other.Until > i.Until)
	}
	if i.Until > 0 && !slices.ContainsFunc(all, outlasts) {
		st.add(i.Until, func() {
			st.record(timeline.Entry{At: i.Until, Kind: timeline.Staged, Note: "remove " + name, Injected: &i.Fault})
			st.rig.Board.Remove(i.Fault)
		})
	}
}

func samePlace(a, b sim.Fault) bool {
	a.Value, a.Rate = b.Value, b.Rate
	return a == b
}

func (st *stage) due() time.Duration {
	due := min(st.traffic.due(), st.tester.due())
	if len(st.cues) > 0 {
		due = min(due, st.cues[0].at)
	}
	return due
}

// play does all that is due by now.
func (st *stage) play() {
	now := st.rig.Now()
	for ; len(st.cues) > 0 && st.cues[0].at <= now; st.cues = st.cues[1:] {
		st.cues[0].do()
	}
	for frame := st.next(now); frame != nil; frame = st.next(now) {
		st.announce(frame)
		st.rig.Receive(frame)
	}
	st.tester.play(now)
}

// admits reports whether a log's frame is played, or the scenario has taken over from its sender.
func (st *stage) admits(frame *can.Frame) bool {
	if !st.traffic.admits(frame) || st.tester.begun && st.rig.Serves(frame) {
		return false
	}
	st.announce(frame)
	return true
}

func (st *stage) announce(frame *can.Frame) {
	if st.heard == nil {
		return
	}
	if message, listens := st.rig.Listens(frame); listens {
		st.heard(st.rig.Now(), message)
	}
}
