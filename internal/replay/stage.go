package replay

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/rig"
	"github.com/lightgw/lightgw/internal/scenario"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
)

// stage does what a scenario says, each thing at its time.
type stage struct {
	rig     *rig.Rig
	note    func(string)
	cues    []cue // still to come
	senders []*sender
}

type cue struct {
	at time.Duration
	do func()
}

func newStage(cfg *config.Config, s *scenario.Scenario, r *rig.Rig, note func(string)) *stage {
	st := &stage{rig: r, note: note}
	for _, ambient := range s.Ambients {
		st.add(ambient.At, func() {
			note(fmt.Sprintf("ambient %g C", ambient.Celsius))
			r.Board.SetAmbient(ambient.Celsius)
		})
	}
	spec := cfg.SimSpec()
	for _, injection := range s.Injections {
		st.addInjection(injection, fmt.Sprintf("%v %s", injection.Fault.Kind, spec.Target(injection.Fault)), s.Injections)
	}
	for _, send := range s.Sends {
		sender := st.senderOf(cfg, send.Message)
		st.add(send.At, func() { sender.change(send, note) })
	}
	slices.SortStableFunc(st.cues, func(a, b cue) int { return cmp.Compare(a.at, b.at) })
	return st
}

func (st *stage) add(at time.Duration, do func()) { st.cues = append(st.cues, cue{at, do}) }

func (st *stage) addInjection(i scenario.Injection, name string, all []scenario.Injection) {
	st.add(i.At, func() {
		st.note("inject " + name)
		st.rig.Board.Inject(i.Fault)
	})
	outlasts := func(other scenario.Injection) bool {
		return samePlace(other.Fault, i.Fault) && other.At <= i.Until && (other.Until == 0 || other.Until > i.Until)
	}
	if i.Until > 0 && !slices.ContainsFunc(all, outlasts) {
		st.add(i.Until, func() {
			st.note("remove " + name)
			st.rig.Board.Remove(i.Fault)
		})
	}
}

func samePlace(a, b sim.Fault) bool {
	a.Value, a.Rate = b.Value, b.Rate
	return a == b
}

func (st *stage) senderOf(cfg *config.Config, m *dbc.Message) *sender {
	i := slices.IndexFunc(st.senders, func(s *sender) bool { return s.message == m })
	if i < 0 {
		i, st.senders = len(st.senders), append(st.senders, newSender(cfg, m))
	}
	return st.senders[i]
}

func (st *stage) due() time.Duration {
	due := lighting.Never
	if len(st.cues) > 0 {
		due = st.cues[0].at
	}
	for _, s := range st.senders {
		due = min(due, s.due)
	}
	return due
}

// play does all that is due by now.
func (st *stage) play() {
	now := st.rig.Now()
	for ; len(st.cues) > 0 && st.cues[0].at <= now; st.cues = st.cues[1:] {
		st.cues[0].do()
	}
	for _, s := range st.senders {
		if s.due <= now {
			st.rig.Receive(s.next(now))
		}
	}
}

// skipTo drops the frames that were due before a time.
func (st *stage) skipTo(now time.Duration) {
	for _, s := range st.senders {
		s.due = max(s.due, now)
	}
}

// admits reports whether a log's frame is played, or the scenario has taken its message over.
func (st *stage) admits(frame *can.Frame) bool {
	for _, s := range st.senders {
		if s.values.ID == frame.ID && s.values.Extended == frame.Extended {
			return s.admits(frame)
		}
	}
	return true
}

func (st *stage) everSends(m *dbc.Message) bool {
	return slices.ContainsFunc(st.senders, func(s *sender) bool { return s.message == m })
}
