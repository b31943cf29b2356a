package replay

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
)

// checker follows the timeline, which is a sequence of states. Each holds from its own time until the next one's.
type checker struct {
	cfg    *config.Config
	checks []check

	since  time.Duration
	lights []rig.Light
	faults []fault.Fault
	mode   status.Mode
	values []valueState
	frames sentFrames
}

// check is an expectation and its verdict so far.
type check struct {
	*scenario.Expectation
	heartbeat          *dbc.Message // whose frames show that there was something to check
	verdict            Verdict
	evaluated, decided bool
}

func newChecker(cfg *config.Config, expectations []scenario.Expectation) *checker {
	c := &checker{cfg: cfg, lights: make([]rig.Light, len(cfg.Lamps))}
	c.values = slices.Repeat([]valueState{{validity: lighting.Pending}}, len(cfg.Values))
	for i := range expectations {
		e := &expectations[i]
		t := check{Expectation: e, verdict: Verdict{File: e.File, Line: e.Line, From: e.From, Until: e.Until, Wanted: c.wanted(e)}}
		if e.Subject == scenario.OfMessage {
			t.heartbeat = heartbeatOf(cfg, e.Message)
			c.frames.watch(e.Message)
			c.frames.watch(t.heartbeat)
		}
		c.checks = append(c.checks, t)
	}
	return c
}

// heartbeatOf gives the status frame for the fault frame, whose absence means something only while the gateway is sending.
func heartbeatOf(cfg *config.Config, m *dbc.Message) *dbc.Message {
	own := status.Messages(cfg)
	if i := slices.IndexFunc(own, func(o *dbc.Message) bool { return o.Cycle > 0 }); m.Cycle == 0 && i >= 0 {
		return own[i]
	}
	return m
}

func (c *checker) observe(e *timeline.Entry) {
	c.catchUp(e.At)
	switch reported := &e.Event; {
	case e.Kind == timeline.Measured:
		c.lights[e.Reading.Lamp] = e.Reading.Light
	case e.Kind != timeline.Reported:
	case reported.Kind == event.ValueChanged:
		c.values[reported.Input] = valueState{reported.Value, reported.Validity}
	case reported.Kind == event.ModeChanged:
		c.mode = reported.Mode
	case reported.Kind == event.FaultChanged && reported.Active:
		c.faults = append(c.faults, reported.Fault)
	case reported.Kind == event.FaultChanged:
		c.faults = slices.DeleteFunc(c.faults, func(f fault.Fault) bool { return f == reported.Fault })
	}
}

// catchUp checks everything before a time.
func (c *checker) catchUp(to time.Duration) {
	for at := c.frames.due(); at < to; at = c.frames.due() {
		c.advance(at)
		if message := c.frames.step(); message != nil {
			c.checkFrame(message)
		}
	}
	c.advance(to)
}

func (c *checker) advance(to time.Duration) {
	if to <= c.since {
		return
	}
	for i := range c.checks {
		if t := &c.checks[i]; !t.decided && t.From < to {
			c.evaluate(t, to > t.Until && !t.openEnded())
		}
	}
	c.since = to
}

// checkFrame lets a frame count even if the next one follows in the same instant.
func (c *checker) checkFrame(message *dbc.Message) {
	for i := range c.checks {
		if t := &c.checks[i]; !t.decided && t.Message == message && t.Timing != scenario.At && t.From <= c.since {
			c.evaluate(t, false)
		}
	}
}

func (t *check) openEnded() bool { return t.Timing == scenario.Never && t.Until == 0 }

// evaluate checks the present state, which may be the last that concerns the check.
func (c *checker) evaluate(t *check, last bool) {
	holds, v := c.holds(t.Expectation), &t.verdict
	t.evaluated = t.evaluated || t.Subject != scenario.OfMessage || c.frames.sentSince(t.heartbeat, t.From)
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
	v.At = max(c.since, t.From)
	if t.Timing == scenario.Within && !holds {
		v.At = t.Until
	}
	switch {
	case v.Passed:
	case t.Timing == scenario.Never && !holds:
		v.Got = "there was no frame to check: " + c.frames.describeSilence(t.heartbeat)
	default:
		v.Got = fmt.Sprintf("at %s %s", seconds(v.At), c.state(t.Expectation))
	}
}

func (c *checker) finish(end time.Duration) (verdicts []Verdict) {
	c.catchUp(max(end, c.since) + 1)
	for i := range c.checks {
		t := &c.checks[i]
		if t.openEnded() {
			t.verdict.Until = max(end, t.From)
		}
		switch {
		case t.decided:
		case t.openEnded() && t.From <= end:
			c.evaluate(t, true)
			t.verdict.At = min(t.verdict.At, end)
		default:
			t.verdict.cutShort(end)
		}
		verdicts = append(verdicts, t.verdict)
	}
	return verdicts
}

func (c *checker) holds(e *scenario.Expectation) bool {
	switch e.Subject {
	case scenario.OfLamp:
		return shows(c.cfg, c.lights[e.Lamp], e)
	case scenario.OfFault:
		return e.Active == slices.ContainsFunc(c.faults, func(f fault.Fault) bool {
			return f.Kind == e.Fault && (e.Target == "" || f.Target(c.cfg) == e.Target)
		})
	case scenario.OfMessage:
		return c.frames.hold(e)
	case scenario.OfValue:
		return c.values[e.Value].is(e)
	default:
		return c.mode == e.Mode
	}
}

type valueState struct {
	result   float64
	validity lighting.Validity
}

func (v valueState) is(e *scenario.Expectation) bool {
	if v.validity != lighting.Valid || e.Validity != lighting.Valid {
		return v.validity == e.Validity
	}
	const rounding = 1e-9 // so that a result matches as the timeline prints it
	return slices.ContainsFunc(e.Results, func(want float64) bool {
		return math.Abs(v.result-want) <= e.Tolerance+rounding*max(math.Abs(want), 1)
	})
}

// shows reports whether a lamp's light is as expected.
func shows(cfg *config.Config, light rig.Light, e *scenario.Expectation) bool {
	lamp, level := &cfg.Lamps[e.Lamp], light.Percent/100
	tolerance := e.Tolerance + 1e-9
	if !e.HasTolerance {
		tolerance = dimming.Precision(cfg, lamp)
	}
	if math.Abs(level-e.Level) > tolerance || !e.HasTolerance && (level > 0) != (e.Level > 0) {
		return false
	}
	if e.Color == [3]byte{} {
		return true
	}
	// A colour is a ratio of two currents, each of which may be off.
	got, want := mix(lamp, light.Color), mix(lamp, e.Color)
	for i := range got {
		if math.Abs(got[i]-want[i])*level > 2*tolerance {
			return false
		}
	}
	return true
}

// mix returns the currents of a colour, as shares of the largest.
func mix(lamp *config.Lamp, color [3]byte) (shares lighting.Color) {
	shade := lighting.Shade{Level: 1, Color: config.ColorOf(color)}
	for i := range shares {
		shares[i] = lamp.OutputLevel(i, shade)
	}
	largest := max(shares[0], shares[1], shares[2], math.SmallestNonzeroFloat64)
	return lighting.Color{shares[0] / largest, shares[1] / largest, shares[2] / largest}
}
