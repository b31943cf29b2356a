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

// reason is why a lamp changed, and what else bore on its level then.
type reason struct {
	cause
	Also []cause `json:"also,omitempty"`
}

// explainer lays each measured change to the gateway's verdict, or to what heat and faults
// have done to it. It goes by what has just happened, and failing that by what is going on.
type explainer struct {
	cfg   *config.Config
	spec  sim.Spec
	lamps []lampStory

	messageFaults []fault.Fault
	reasons       []reason
	known         map[string]int
}

type lampStory struct {
	order    cause // the gateway's last decision
	flashing bool
	standing []condition

	news      cause // what no change has followed yet, if anything
	newsAt    time.Duration
	guessed   bool // the last change had no news, nor was it a flash
	changedAt time.Duration
}

// condition bears on a lamp for as long as it lasts.
type condition struct {
	cause
	key    string
	drifts bool // it can move the lamp at any time
}

func newExplainer(cfg *config.Config) *explainer {
	x := &explainer{cfg: cfg, spec: rig.SpecOf(cfg), lamps: make([]lampStory, len(cfg.Lamps)), known: map[string]int{}}
	for i := range x.lamps {
		x.lamps[i].order = noRule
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
	edge, age := l.flashing && (was == 0) != (reading.Percent == 0), reading.At-l.newsAt
	lead := l.news
	l.news, l.guessed, l.changedAt = cause{}, false, reading.At
	switch {
	case lead != cause{} && age <= longestDelay && (!edge || age <= longestDelayWhileFlashing):
	case edge:
		lead = flashEdge(reading.Percent > 0)
	default:
		lead, l.guessed = l.guess(), true
	}
	return x.number(l.reason(lead))
}

func (l *lampStory) guess() cause {
	for _, c := range slices.Backward(l.standing) {
		if c.drifts {
			return c.cause
		}
	}
	return l.order
}

func (l *lampStory) reason(lead cause) reason {
	r := reason{cause: lead}
	if lead != l.order {
		r.Also = append(r.Also, l.order)
	}
	for _, c := range l.standing {
		if c.cause != lead {
			r.Also = append(r.Also, c.cause)
		}
	}
	return r
}

// tell lets a decision outrank what follows from it in the same instant, such as derating.
func (l *lampStory) tell(at time.Duration, news cause) {
	if l.news != l.order || at > l.newsAt {
		l.news, l.newsAt = news, at
	}
}

func (l *lampStory) set(c condition, active bool) {
	l.standing = slices.DeleteFunc(l.standing, func(other condition) bool { return other.key == c.key })
	if active {
		l.standing = append(l.standing, c)
	}
}

func (x *explainer) decided(at time.Duration, lamp int, v safety.Verdict) {
	l := &x.lamps[lamp]
	l.order, l.flashing = x.describeVerdict(lamp, v), v.Flash.Period > 0
	l.news, l.newsAt = l.order, at
}

// eachLamp visits the lamps that have a matching output.
func (x *explainer) eachLamp(matches func(config.Output) bool, visit func(lamp int, l *lampStory)) {
	for i := range x.lamps {
		if slices.ContainsFunc(x.cfg.Lamps[i].Outputs, matches) {
			visit(i, &x.lamps[i])
		}
	}
}

func (x *explainer) derated(at time.Duration, chip int, active bool) {
	name := x.cfg.Chips[chip].Name
	x.eachLamp(func(o config.Output) bool { return o.Chip == chip }, func(lamp int, l *lampStory) {
		news := describeDerating(name, &x.cfg.Lamps[lamp], active)
		l.set(condition{news, "derating " + name, true}, active)
		l.tell(at, news)
	})
}

func (x *explainer) injected(at time.Duration, f sim.Fault, active bool) {
	target := x.spec.Target(f)
	news := describeInjection(f.Kind, target, active)
	x.eachLamp(func(o config.Output) bool { return strikes(x.cfg, f, o) }, func(_ int, l *lampStory) {
		if !f.Kind.OneShot() {
			l.set(condition{news, "injected " + f.Kind.String() + " " + target, f.Kind.Scope() != sim.OfOutput}, active)
		}
		l.tell(at, news)
	})
}

func strikes(cfg *config.Config, f sim.Fault, o config.Output) bool {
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
		x.messageFaults = slices.DeleteFunc(x.messageFaults, func(other fault.Fault) bool { return other == f })
		if active {
			x.messageFaults = append(x.messageFaults, f)
		}
		return
	}
	name := f.Name(x.cfg)
	if f.Lamp != fault.None {
		if l, news := &x.lamps[f.Lamp], describeAllOff(name, active); x.cfg.Lamps[f.Lamp].AllOff {
			l.set(condition{news, name, false}, active)
			l.tell(at, news)
		}
		return
	}
	effect, moves := chipEffects[f.Kind]
	if !moves {
		return
	}
	x.eachLamp(func(o config.Output) bool { return o.Chip == f.Chip }, func(lamp int, l *lampStory) {
		chip := x.cfg.Chips[f.Chip].Name
		happened := cause{effect.Kind, fmt.Sprintf(effect.Text, chip)}
		if l.guessed && at-l.changedAt <= longestDelay && active {
			l.guessed = false
			revise(lamp, x.number(l.reason(happened)))
		}
		if effect.recovery == "" {
			l.set(condition{happened, name, true}, active)
		} else if active {
			l.tell(at, cause{effect.Kind, fmt.Sprintf(effect.recovery, chip)})
		}
	})
}
