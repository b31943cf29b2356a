// Package report gathers a replay, and writes it as one HTML page that needs no other file.
package report

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
)

// Report holds every change of a replay.
type Report struct {
	cfg    *config.Config
	played []string // the log and the scenario
	why    *explainer

	lamps, dies                []*lane
	mode                       *lane
	signals                    []*lane // by slot; nil for an input that is no signal
	values, wired              []*lane
	faults, derating, scenario laneSet
}

// colorOf returns the colour in which a lamp's light is drawn, as 0xRRGGBB.
func colorOf(lamp *config.Lamp, light rig.Light) float64 {
	c := cmp.Or(light.Color, lamp.LensColor())
	return float64(int(c[0])<<16 | int(c[1])<<8 | int(c[2]))
}

// Attach returns the report of a replay that is then run with these options. Their Entry is still called.
func Attach(cfg *config.Config, options *replay.Options) *Report {
	r := newReport(cfg)
	if options.Log != nil {
		r.played = append(r.played, options.Log.Name())
	}
	if options.Scenario != nil {
		r.played = append(r.played, options.Scenario.Path)
	}
	entry := options.Entry
	options.Entry = func(e *timeline.Entry) {
		r.add(e)
		entry(e)
	}
	options.Temperature = func(at time.Duration, chip int, celsius float64) {
		r.dies[chip].Steps.set(at, math.Round(10*celsius)/10)
	}
	return r
}

func newReport(cfg *config.Config) *Report {
	r := &Report{cfg: cfg, why: newExplainer(cfg), signals: signalLanes(cfg), values: valueLanes(cfg), wired: wiredLanes(cfg)}
	for i := range cfg.Lamps {
		r.lamps = append(r.lamps, &lane{
			Name: cfg.Lamps[i].Name, Kind: lampLane, Unit: "%", Reads: lanesBehind(cfg, i),
			Steps: startingAt(0), Color: startingAt(colorOf(&cfg.Lamps[i], rig.Light{})), Why: []int{r.why.start()},
		})
	}
	for _, chip := range cfg.Chips {
		r.dies = append(r.dies, &lane{Name: chip.Name, Kind: curveLane, Tone: "heat", Unit: "°C", Steps: &series{}})
	}
	r.mode = &lane{Name: "mode", Kind: stateLane, Tone: "limp", Steps: startingAt(float64(status.Normal))}
	for _, mode := range []status.Mode{status.Normal, status.LimpHome, status.Stopped} {
		r.mode.Labels = append(r.mode.Labels, label{float64(mode), mode.String()})
	}
	return r
}

func (r *Report) add(e *timeline.Entry) {
	switch e.Kind {
	case timeline.Measured:
		r.addReading(e.Reading)
	case timeline.Reported:
		r.addEvent(&e.Event)
	case timeline.Action:
		r.addAction(e)
	case timeline.Asked:
		r.scenario.mark("requests", e.At, "request "+timeline.Hex(e.Data))
	case timeline.Answered:
		r.scenario.mark("requests", e.At, "answer "+timeline.Answer(e.Data))
	}
}

func (r *Report) addReading(reading rig.Reading) {
	l := r.lamps[reading.Lamp]
	l.Why = append(l.Why, r.why.explain(reading, l.Steps.last()))
	l.Steps.add(reading.At, reading.Percent)
	l.Color.set(reading.At, colorOf(&r.cfg.Lamps[reading.Lamp], reading.Light))
}

func (r *Report) addEvent(e *event.Event) {
	switch e.Kind {
	case event.LampDecided:
		r.why.decided(e.At, e.Lamp, e.Verdict)
	case event.SignalChanged:
		r.signals[e.Input].Steps.set(e.At, e.Value)
	case event.ValidityChanged:
		r.signals[e.Input].Health.set(e.At, float64(e.Validity))
	case event.ValueChanged:
		r.values[e.Input].Steps.set(e.At, e.Value)
		r.values[e.Input].Health.set(e.At, float64(e.Validity))
	case event.WiredChanged:
		r.addWired(e)
	case event.TimerRanOut:
		r.why.ranOut(e.At, e.Input)
	case event.FadeBegan, event.FadeEnded, event.FadeInterrupted:
		r.why.fading(e.At, e.Lamp, e.Kind == event.FadeBegan)
	case event.CompletingChanged:
		r.why.completing(e.Lamp, e.Active)
	case event.PhaseChanged:
		r.why.lamps[e.Lamp].note(e.At, flashEdge(e.Active))
	case event.ModeChanged:
		r.mode.Steps.set(e.At, float64(e.Mode))
	case event.DeratingChanged:
		r.derating.span(r.cfg.Chips[e.Chip].Name+" derating", "heat", "derating").Steps.add(e.At, truth(e.Active))
		r.why.derated(e.At, e.Chip, e.Active)
	case event.FaultChanged:
		r.addFault(e)
	default:
	}
}

func (r *Report) addFault(e *event.Event) {
	l := r.faults.span(e.Fault.Name(r.cfg), "fault", "active")
	l.Steps.add(e.At, truth(e.Active))
	if e.Detail != nil {
		l.Note = e.Detail.Error()
	}
	if e.Fault.Lamp != fault.None {
		l.Note = "of the lamp " + r.cfg.Lamps[e.Fault.Lamp].Name
	}
	r.why.reported(e.At, e.Fault, e.Active, func(lamp, reason int) {
		why := r.lamps[lamp].Why
		why[len(why)-1] = reason
	})
}

func (r *Report) addAction(e *timeline.Entry) {
	switch {
	case e.Injected == nil:
		r.scenario.mark("events", e.At, e.Note)
		return
	case e.Injected.Kind.OneShot():
		r.scenario.mark("events", e.At, e.Note)
	default:
		_, name, _ := strings.Cut(e.Note, " ")
		r.scenario.span(name, "staged", "injected").Steps.set(e.At, truth(e.Active))
	}
	r.why.injected(e.At, *e.Injected, e.Active)
}

// laneSet gains a lane for each thing that happens, in order of first appearance.
type laneSet []*lane

func (s *laneSet) get(name string, create func() *lane) *lane {
	i := slices.IndexFunc(*s, func(l *lane) bool { return l.Name == name })
	if i < 0 {
		i, *s = len(*s), append(*s, create())
	}
	return (*s)[i]
}

func (s *laneSet) span(name, tone, state string) *lane {
	return s.get(name, func() *lane {
		return &lane{Name: name, Kind: stateLane, Tone: tone, Steps: startingAt(0), Labels: []label{{0, ""}, {1, state}}}
	})
}

func (s *laneSet) mark(name string, at time.Duration, text string) {
	l := s.get(name, func() *lane { return &lane{Name: name, Kind: markLane, Tone: "staged", Steps: &series{}} })
	index := float64(len(l.Labels))
	l.Labels = append(l.Labels, label{index, text})
	l.Steps.add(at, index)
}

// signalLanes has a lane for each signal that the configuration reads. A lane's Health is a lighting.Validity.
func signalLanes(cfg *config.Config) []*lane {
	lanes := make([]*lane, len(cfg.Inputs))
	uses := map[string]int{}
	for _, input := range cfg.Inputs {
		if input.Kind == config.SignalValue {
			uses[input.Signal.Name]++
		}
	}
	for slot, input := range cfg.Inputs {
		if input.Kind == config.SignalValue {
			lanes[slot] = signalLane(cfg.Messages[input.Index].Message, input.Signal, uses[input.Signal.Name] > 1)
			lanes[slot].Slot, lanes[slot].Health = &slot, startingAt(float64(lighting.Pending))
		}
	}
	return lanes
}

func signalLane(m *dbc.Message, signal *dbc.Signal, ambiguous bool) *lane {
	l := &lane{
		Name: signal.Name, Tone: "signal", Unit: signal.Unit, Note: strings.TrimSpace("in " + m.Name + ". " + signal.Comment),
		Steps: startingAt(0), // the gateway tells only of a change from 0
	}
	if ambiguous {
		l.Name = m.Name + "." + signal.Name
	}
	l.Labels = labelsOf(signal)
	return l
}

func labelsOf(signal *dbc.Signal) (labels []label) {
	for _, named := range signal.Values {
		if value := signal.Physical(named.Raw); !math.IsNaN(value) && !math.IsInf(value, 0) {
			labels = append(labels, label{value, named.Name})
		}
	}
	return labels
}

// shownSignals draws a signal as a switch if it has no unit and few values, or a name for each that it took.
func (r *Report) shownSignals() (lanes []*lane) {
	for slot, l := range r.signals {
		if l == nil {
			continue
		}
		input := r.cfg.Inputs[slot]
		unnamed := slices.ContainsFunc(l.Steps.values, func(value float64) bool {
			return !slices.ContainsFunc(l.Labels, func(named label) bool { return named.Value == value })
		})
		l.Kind = curveLane
		if input.Signal.Bits <= 3 && l.Unit == "" || !unnamed {
			l.Kind = stateLane
		}
		lanes = append(lanes, l)
	}
	return lanes
}
