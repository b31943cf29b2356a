package replay

import (
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// judge follows the timeline, which is a row of states. Each holds from its own time until the next one's.
type judge struct {
	cfg    *config.Config
	trials []trial

	since  time.Duration
	lights []rig.Light
	faults []fault.Fault
	mode   status.Mode
	frames sentFrames
}

// trial is an expectation on its way to a verdict.
type trial struct {
	*scenario.Expectation
	witness            *dbc.Message // whose frames show that there was something to judge
	verdict            Verdict
	evaluated, decided bool
}

func newJudge(cfg *config.Config, expectations []scenario.Expectation) *judge {
	j := &judge{cfg: cfg, lights: make([]rig.Light, len(cfg.Lamps))}
	for i := range expectations {
		e := &expectations[i]
		t := trial{Expectation: e, verdict: Verdict{File: e.File, Line: e.Line, From: e.From, Until: e.Until, Wanted: j.wanted(e)}}
		if e.Subject == scenario.OfMessage {
			t.witness = witnessOf(cfg, e.Message)
			j.frames.watch(e.Message)
			j.frames.watch(t.witness)
		}
		j.trials = append(j.trials, t)
	}
	return j
}

// witnessOf gives the status frame for the fault frame, whose absence is news only while the gateway is heard.
func witnessOf(cfg *config.Config, m *dbc.Message) *dbc.Message {
	if m.Cycle == 0 {
		for _, own := range status.Messages(cfg) {
			if own.Cycle > 0 {
				return own
			}
		}
	}
	return m
}

// overhear takes the gateway's frames, which are ahead of the timeline.
func (j *judge) overhear(at time.Duration, frame *can.Frame) { j.frames.add(at, frame) }

func (j *judge) see(e *timeline.Entry) {
	j.catchUp(e.At)
	switch event := &e.Event; {
	case e.Kind == timeline.Measured:
		j.lights[e.Reading.Lamp] = e.Reading.Light
	case e.Kind != timeline.Reported:
	case event.Kind == gateway.ModeChanged:
		j.mode = event.Mode
	case event.Kind == gateway.FaultChanged && event.Active:
		j.faults = append(j.faults, event.Fault)
	case event.Kind == gateway.FaultChanged:
		j.faults = slices.DeleteFunc(j.faults, func(f fault.Fault) bool { return f == event.Fault })
	}
}

// catchUp judges all before a time.
func (j *judge) catchUp(to time.Duration) {
	for at := j.frames.due(); at < to; at = j.frames.due() {
		j.advance(at)
		if message := j.frames.step(); message != nil {
			j.judgeFrame(message)
		}
	}
	j.advance(to)
}

func (j *judge) advance(to time.Duration) {
	if to <= j.since {
		return
	}
	for i := range j.trials {
		if t := &j.trials[i]; !t.decided && t.From < to {
			j.try(t, to > t.Until && !t.openEnded())
		}
	}
	j.since = to
}

// judgeFrame lets a frame count even if the next one follows in the same instant.
func (j *judge) judgeFrame(message *dbc.Message) {
	for i := range j.trials {
		if t := &j.trials[i]; !t.decided && t.Message == message && t.Timing != scenario.At && t.From <= j.since {
			j.try(t, false)
		}
	}
}

func (t *trial) openEnded() bool { return t.Timing == scenario.Never && t.Until == 0 }

// try judges the present state, which may be the last that concerns the trial.
func (j *judge) try(t *trial, last bool) {
	holds, v := j.holds(t.Expectation), &t.verdict
	t.evaluated = t.evaluated || t.Subject != scenario.OfMessage || j.frames.sentSince(t.witness, t.From)
	switch t.Timing {
	case scenario.Within:
		t.decided, v.Passed = holds || last, holds
	case scenario.Never:
		t.decided, v.Passed = holds || last, !holds && t.evaluated
	case scenario.At, scenario.Throughout:
		t.decided, v.Passed = !holds || last, holds
	}
	if !t.decided {
		return
	}
	if v.At = max(j.since, t.From); t.Timing == scenario.Within && !holds {
		v.At = t.Until
	}
	switch {
	case v.Passed:
	case t.Timing == scenario.Never && !holds:
		v.Got = "there was no frame to judge: " + j.frames.describeSilence(t.witness)
	default:
		v.Got = fmt.Sprintf("at %s %s", seconds(v.At), j.state(t.Expectation))
	}
}

func (j *judge) finish(end time.Duration) (verdicts []Verdict) {
	j.catchUp(max(end, j.since) + 1)
	for i := range j.trials {
		t := &j.trials[i]
		if t.openEnded() {
			t.verdict.Until = max(end, t.From)
		}
		switch {
		case t.decided:
		case t.openEnded() && t.From <= end:
			j.try(t, true)
			t.verdict.At = min(t.verdict.At, end)
		default:
			t.verdict.cutShort(end)
		}
		verdicts = append(verdicts, t.verdict)
	}
	return verdicts
}

func (j *judge) holds(e *scenario.Expectation) bool {
	switch e.Subject {
	case scenario.OfLamp:
		return shows(j.cfg, j.lights[e.Lamp], e)
	case scenario.OfFault:
		return e.Active == slices.ContainsFunc(j.faults, func(f fault.Fault) bool {
			return f.Kind == e.Fault && (e.Target == "" || f.Target(j.cfg) == e.Target)
		})
	case scenario.OfMessage:
		return j.frames.hold(e)
	default:
		return j.mode == e.Mode
	}
}
