package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/safety"
)

const (
	// A cause shows at the lamp within this time, or not at all. It covers a chip's start-up.
	longestDelay = 150 * time.Millisecond
	// While a lamp flashes, an older cause is not the reason for an edge.
	longestDelayWhileFlashing = 25 * time.Millisecond
)

// cause is one thing that moves a lamp.
type cause struct {
	Kind string `json:"kind"` // a word or two
	Text string `json:"text"`
}

// reason is why a lamp changed, and what else affected its level then.
type reason struct {
	cause
	Also []cause `json:"also,omitempty"`
}

// explainer gives each measured change a cause: the gateway's decision, heat or a
// fault. It goes by what has just happened, and failing that by what is going on.
type explainer struct {
	cfg   *config.Config
	spec  sim.Spec
	lamps []lampState

	messageFaults []fault.Fault
	reasons       []reason
	known         map[string]int
}

type lampState struct {
	decision cause // the gateway's last decision
	flashing bool
	active   []condition

	latest    cause // what no change has followed yet, if anything
	latestAt  time.Duration
	guessed   bool // the last change had no recent cause, nor was it a flash
	changedAt time.Duration
}

// condition affects a lamp for as long as it lasts.
type condition struct {
	cause
	key    string
	drifts bool // it can move the lamp at any time
}

func newExplainer(cfg *config.Config) *explainer {
	x := &explainer{cfg: cfg, spec: rig.SpecOf(cfg), lamps: make([]lampState, len(cfg.Lamps)), known: map[string]int{}}
	for i := range x.lamps {
		x.lamps[i].decision = noRule
	}
	return x
}

// start returns the reason for a lamp's state before its first change.
func (x *explainer) start() int {
	return x.number(reason{cause: cause{"start", "Every lamp starts dark."}})
}

func (x *explainer) number(r reason) int {
	words := []string{r.Kind, r.Text}
	for _, c := range r.Also {
		words = append(words, c.Text)
	}
	key := strings.Join(words, "\x00")
	index, found := x.known[key]
	if !found {
		index = len(x.reasons)
		x.known[key], x.reasons = index, append(x.reasons, r)
	}
	return index
}

// explain returns the number of the reason for a change from a level.
func (x *explainer) explain(reading rig.Reading, was float64) int {
	l := &x.lamps[reading.Lamp]
	edge, age := l.flashing && (was == 0) != (reading.Percent == 0), reading.At-l.latestAt
	lead := l.latest
	l.latest, l.guessed, l.changedAt = cause{}, false, reading.At
	switch {
	case lead != cause{} && age <= longestDelay && (!edge || age <= longestDelayWhileFlashing):
	case edge:
		lead = flashEdge(reading.Percent > 0)
	default:
		lead, l.guessed = l.guess(), true
	}
	return x.number(l.reason(lead))
}

func (l *lampState) guess() cause {
	for _, c := range slices.Backward(l.active) {
		if c.drifts {
			return c.cause
		}
	}
	return l.decision
}

func (l *lampState) reason(lead cause) reason {
	r := reason{cause: lead}
	if lead != l.decision {
		r.Also = append(r.Also, l.decision)
	}
	for _, c := range l.active {
		if c.cause != lead {
			r.Also = append(r.Also, c.cause)
		}
	}
	return r
}

// note lets a decision outrank what follows from it in the same instant, such as derating.
func (l *lampState) note(at time.Duration, latest cause) {
	if l.latest != l.decision || at > l.latestAt {
		l.latest, l.latestAt = latest, at
	}
}

func (l *lampState) set(c condition, active bool) {
	l.active = slices.DeleteFunc(l.active, func(other condition) bool { return other.key == c.key })
	if active {
		l.active = append(l.active, c)
	}
}

func (x *explainer) decided(at time.Duration, lamp int, v safety.Verdict) {
	l := &x.lamps[lamp]
	l.decision, l.flashing = x.describeVerdict(lamp, v), v.Flash.Period > 0
	l.latest, l.latestAt = l.decision, at
}

// eachLamp visits the lamps that have a matching output.
func (x *explainer) eachLamp(matches func(config.Output) bool, visit func(lamp int, l *lampState)) {
	for i := range x.lamps {
		if slices.ContainsFunc(x.cfg.Lamps[i].Outputs, matches) {
			visit(i, &x.lamps[i])
		}
	}
}

func (x *explainer) derated(at time.Duration, chip int, active bool) {
	name := x.cfg.Chips[chip].Name
	x.eachLamp(func(o config.Output) bool { return o.Chip == chip }, func(lamp int, l *lampState) {
		latest := describeDerating(name, &x.cfg.Lamps[lamp], active)
		l.set(condition{latest, "derating " + name, true}, active)
		l.note(at, latest)
	})
}

func (x *explainer) injected(at time.Duration, f sim.Fault, active bool) {
	target := x.spec.Target(f)
	latest := describeInjection(f.Kind, target, active)
	x.eachLamp(func(o config.Output) bool { return affects(x.cfg, f, o) }, func(_ int, l *lampState) {
		if !f.Kind.OneShot() {
			l.set(condition{latest, "injected " + f.Kind.String() + " " + target, f.Kind.Scope() != sim.OfOutput}, active)
		}
		l.note(at, latest)
	})
}

func affects(cfg *config.Config, f sim.Fault, o config.Output) bool {
	chip := &cfg.Chips[o.Chip]
	switch scope := f.Kind.Scope(); {
	case scope == sim.OfOutput:
		return o.Chip == f.Chip && o.Channel == f.Output
	case scope == sim.OfBus:
		return chip.Bus == f.Bus
	case scope == sim.OfPWM && f.Line == sim.ChipInput:
		return o.Chip == f.Chip && o.Input == f.Output
	case scope == sim.OfPWM:
		return len(chip.Lines) > 0 && chip.Lines[o.Input] == f.Line
	case f.Kind == sim.ChainBroken || f.Kind == sim.PowerLoss: // those behind it are cut off too
		return chip.Bus == cfg.Chips[f.Chip].Bus && chip.Position >= cfg.Chips[f.Chip].Position
	}
	return o.Chip == f.Chip
}

// reported takes a fault that the gateway has found. A chip may have acted on it
// before; then revise gets a better reason for a lamp's last change.
func (x *explainer) reported(at time.Duration, f fault.Fault, active bool, revise func(lamp, reason int)) {
	if f.Message != fault.None {
		x.messageFaults = fault.With(x.messageFaults, f, active)
		return
	}
	name := f.Name(x.cfg)
	if f.Lamp != fault.None {
		if l, latest := &x.lamps[f.Lamp], describeAllOff(name, active); x.cfg.Lamps[f.Lamp].AllOff {
			l.set(condition{latest, name, false}, active)
			l.note(at, latest)
		}
		return
	}
	effect, moves := chipEffects[f.Kind]
	if !moves {
		return
	}
	x.eachLamp(func(o config.Output) bool { return o.Chip == f.Chip }, func(lamp int, l *lampState) {
		chip := x.cfg.Chips[f.Chip].Name
		happened := cause{effect.Kind, fmt.Sprintf(effect.Text, chip)}
		if l.guessed && at-l.changedAt <= longestDelay && active {
			l.guessed = false
			revise(lamp, x.number(l.reason(happened)))
		}
		if effect.recovery == "" {
			l.set(condition{happened, name, true}, active)
		} else if active {
			l.note(at, cause{effect.Kind, fmt.Sprintf(effect.recovery, chip)})
		}
	})
}
