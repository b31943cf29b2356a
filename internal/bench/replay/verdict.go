package replay

import (
	"fmt"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// Verdict is the outcome of one expectation or request.
type Verdict struct {
	File string
	Line int

	From, Until time.Duration // the span that it is about
	At          time.Duration // when it failed

	Passed      bool
	Wanted, Got string // in words; Got says when, and is empty if it passed
}

func (v Verdict) String() string {
	if v.Passed {
		return fmt.Sprintf("%s:%d: %s", v.File, v.Line, v.Wanted)
	}
	return fmt.Sprintf("%s:%d: wanted %s, but %s", v.File, v.Line, v.Wanted, v.Got)
}

// cutShort fails what was never checked to its end.
func (v *Verdict) cutShort(end time.Duration) {
	v.Passed, v.At, v.Got = false, end, "the replay ended at "+seconds(end)
}

func (c *checker) state(e *scenario.Expectation) string {
	switch {
	case e.Subject == scenario.OfLamp:
		return strings.TrimSpace(fmt.Sprintf("it was at %g%% %s", c.lights[e.Lamp].Percent, c.lights[e.Lamp].Hex()))
	case e.Subject == scenario.OfMode:
		return "it was " + c.mode.String()
	case e.Subject == scenario.OfValue:
		return "it was " + timeline.Value(&c.cfg.Values[e.Value], c.values[e.Value].result, c.values[e.Value].validity)
	case e.Subject == scenario.OfMessage:
		return c.frames.describe(e)
	case len(c.faults) == 0:
		return "no fault was active"
	}
	names := config.Names(c.faults, func(f fault.Fault) string { return f.Name(c.cfg) })
	return "the active faults were: " + strings.Join(names, ", ")
}

func (c *checker) wanted(e *scenario.Expectation) string {
	var what string
	switch e.Subject {
	case scenario.OfLamp:
		what = strings.TrimSpace(fmt.Sprintf("lamp %s at %.4g%% %s", c.cfg.Lamps[e.Lamp].Name, 100*e.Level, rig.Light{Color: e.Color}.Hex()))
	case scenario.OfFault:
		what = strings.TrimSpace(fmt.Sprintf("fault %v %s", e.Fault, e.Target))
		if !e.Active {
			what = "no " + what
		}
	case scenario.OfMode:
		what = "mode " + e.Mode.String()
	case scenario.OfValue:
		value, result := &c.cfg.Values[e.Value], e.Validity.String()
		if len(e.Results) > 0 {
			result = value.Format(e.Results[0])
		}
		what = "value " + value.Name + " to be " + result
	case scenario.OfMessage:
		what = e.Message.Name + " with " + listSignals(e.Signals)
	}
	switch {
	case e.Timing == scenario.At:
		return fmt.Sprintf("%s at %s", what, seconds(e.From))
	case e.Timing == scenario.Within:
		return fmt.Sprintf("%s within %v of %s", what, e.Until-e.From, seconds(e.From))
	case e.Timing == scenario.Throughout:
		return fmt.Sprintf("%s from %s until %s", what, seconds(e.From), seconds(e.Until))
	case e.Until == 0:
		return fmt.Sprintf("%s at no time from %s on", what, seconds(e.From))
	}
	return fmt.Sprintf("%s at no time from %s until %s", what, seconds(e.From), seconds(e.Until))
}

func seconds(d time.Duration) string { return fmt.Sprintf("%gs", float64(d.Microseconds())/1e6) }
