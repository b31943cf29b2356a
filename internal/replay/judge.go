package replay

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/dimming"
	"github.com/lightgw/lightgw/internal/fault"
	"github.com/lightgw/lightgw/internal/gateway"
	"github.com/lightgw/lightgw/internal/scenario"
	"github.com/lightgw/lightgw/internal/status"
	"github.com/lightgw/lightgw/internal/timeline"
)

// Verdict is the outcome of one expectation.
type Verdict struct {
	scenario.Expectation
	Passed      bool
	Wanted, Got string // in words; Got says when, and is empty if it passed

	decided bool
}

func (v Verdict) String() string {
	if v.Passed {
		return fmt.Sprintf("%s:%d: %s", v.File, v.Line, v.Wanted)
	}
	return fmt.Sprintf("%s:%d: wanted %s, but %s", v.File, v.Line, v.Wanted, v.Got)
}

// judge follows the timeline, which is a row of states. Each holds from its own time until the next one's.
type judge struct {
	cfg      *config.Config
	verdicts []Verdict

	since   time.Duration
	percent []float64
	faults  []fault.Fault
	mode    status.Mode
}

func newJudge(cfg *config.Config, expectations []scenario.Expectation) *judge {
	j := &judge{cfg: cfg, percent: make([]float64, len(cfg.Lamps))}
	for _, e := range expectations {
		j.verdicts = append(j.verdicts, Verdict{Expectation: e, Wanted: j.wanted(&e)})
	}
	return j
}

func (j *judge) see(e *timeline.Entry) {
	if e.At > j.since {
		j.judgeState(e.At)
		j.since = e.At
	}
	switch event := &e.Event; {
	case e.Kind == timeline.Measured:
		j.percent[e.Reading.Lamp] = e.Reading.Percent
	case e.Kind != timeline.Reported:
	case event.Kind == gateway.ModeChanged:
		j.mode = event.Mode
	case event.Kind == gateway.FaultChanged && event.Active:
		j.faults = append(j.faults, event.Fault)
	case event.Kind == gateway.FaultChanged:
		j.faults = slices.DeleteFunc(j.faults, func(f fault.Fault) bool { return f == event.Fault })
	}
}

func (j *judge) finish(end time.Duration) []Verdict {
	j.judgeState(max(end, j.since) + 1)
	for i := range j.verdicts {
		if v := &j.verdicts[i]; !v.decided {
			v.Passed = v.Timing == scenario.Never && v.Until == 0 && v.From <= end
			if !v.Passed {
				v.Got = "the replay ended at " + seconds(end)
			}
		}
	}
	return j.verdicts
}

// judgeState judges the present state, which lasts until just before a time.
func (j *judge) judgeState(until time.Duration) {
	for i := range j.verdicts {
		v := &j.verdicts[i]
		if v.decided || until <= v.From {
			continue
		}
		holds := j.holds(&v.Expectation)
		last := until > v.Until && (v.Timing != scenario.Never || v.Until > 0)
		switch v.Timing {
		case scenario.Within:
			v.decided, v.Passed = holds || last, holds
		case scenario.Never:
			v.decided, v.Passed = holds || last, !holds
		case scenario.At, scenario.Throughout:
			v.decided, v.Passed = !holds || last, holds
		}
		if v.decided && !v.Passed {
			at := max(j.since, v.From)
			if v.Timing == scenario.Within {
				at = v.Until
			}
			v.Got = fmt.Sprintf("at %s %s", seconds(at), j.state(&v.Expectation))
		}
	}
}

func (j *judge) holds(e *scenario.Expectation) bool {
	switch e.Subject {
	case scenario.OfLamp:
		level := j.percent[e.Lamp] / 100
		if e.HasTolerance {
			return math.Abs(level-e.Level) <= e.Tolerance+1e-9
		}
		return (level > 0) == (e.Level > 0) && math.Abs(level-e.Level) <= dimming.Precision(j.cfg, &j.cfg.Lamps[e.Lamp])
	case scenario.OfFault:
		return e.Active == slices.ContainsFunc(j.faults, func(f fault.Fault) bool {
			return f.Kind == e.Fault && (e.Target == "" || f.Target(j.cfg) == e.Target)
		})
	default:
		return j.mode == e.Mode
	}
}

func (j *judge) state(e *scenario.Expectation) string {
	switch {
	case e.Subject == scenario.OfLamp:
		return fmt.Sprintf("it was at %g%%", j.percent[e.Lamp])
	case e.Subject == scenario.OfMode:
		return "it was " + j.mode.String()
	case len(j.faults) == 0:
		return "no fault was active"
	}
	names := make([]string, len(j.faults))
	for i, f := range j.faults {
		names[i] = f.Kind.String() + " " + f.Target(j.cfg)
	}
	return "the active faults were: " + strings.Join(names, ", ")
}

func (j *judge) wanted(e *scenario.Expectation) string {
	var what string
	switch e.Subject {
	case scenario.OfLamp:
		what = fmt.Sprintf("lamp %s at %.4g%%", j.cfg.Lamps[e.Lamp].Name, 100*e.Level)
	case scenario.OfFault:
		what = strings.TrimSpace(fmt.Sprintf("fault %v %s", e.Fault, e.Target))
		if !e.Active {
			what = "no " + what
		}
	case scenario.OfMode:
		what = "mode " + e.Mode.String()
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
