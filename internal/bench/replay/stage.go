package replay

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// stage does what a scenario says, each thing at its time.
type stage struct {
	*traffic
	tester *tester
	rig    *rig.Rig
	record func(timeline.Entry)
	cues   []cue // still to come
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
	st.addInjections(rig.SpecOf(cfg), s.Injections)
	slices.SortStableFunc(st.cues, func(a, b cue) int { return cmp.Compare(a.at, b.at) })
	return st
}

func (st *stage) note(text string) {
	st.record(timeline.Entry{At: st.rig.Now(), Kind: timeline.Staged, Note: text})
}

func (st *stage) add(at time.Duration, do func()) { st.cues = append(st.cues, cue{at, do}) }

// addInjections lets the latest of those that overlap in one place count, for as long as it lasts.
func (st *stage) addInjections(spec sim.Spec, all []scenario.Injection) {
	for n, i := range all {
		name := fmt.Sprintf("%v %s", i.Fault.Kind, spec.Target(i.Fault))
		inject := func(at time.Duration, f sim.Fault) {
			st.add(at, func() {
				st.record(timeline.Entry{At: at, Kind: timeline.Staged, Note: "inject " + name, Injected: &f, Active: true})
				st.rig.Board.Inject(f)
			})
		}
		inject(i.At, i.Fault)
		if i.Until == 0 {
			continue
		}
		switch heir := lastOutlasting(all, i); {
		case heir < 0:
			st.add(i.Until, func() {
				st.record(timeline.Entry{At: i.Until, Kind: timeline.Staged, Note: "remove " + name, Injected: &i.Fault})
				st.rig.Board.Remove(i.Fault)
			})
		case heir < n && all[heir].Fault != i.Fault: // its value was overwritten
			inject(i.Until, all[heir].Fault)
		}
	}
}

// lastOutlasting returns the last injection that stands in the place of one when that ends, or -1.
func lastOutlasting(all []scenario.Injection, ending scenario.Injection) int {
	for n, other := range slices.Backward(all) {
		if samePlace(other.Fault, ending.Fault) && other.At <= ending.Until && (other.Until == 0 || other.Until > ending.Until) {
			return n
		}
	}
	return -1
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
		st.rig.Receive(frame)
	}
	st.tester.play(now)
}

// admits reports whether a log's frame is played, or the scenario has taken over from its sender.
func (st *stage) admits(frame *can.Frame) bool {
	return st.traffic.admits(frame) && (!st.tester.begun || !st.rig.Serves(frame))
}
