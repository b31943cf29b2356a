package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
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

	timers   []int // the slots of those that have last run out
	timersAt time.Duration

	messageFaults []fault.Fault
	lostInputs    []bool // a wired input is lost before its fault is confirmed
	reasons       []reason
	known         map[string]int
}

type lampState struct {
	verdict    safety.Verdict
	decision   cause // that verdict, in words
	trigger    cause // what led to it; the decision itself if that was a signal
	completing bool
	fadesUntil time.Duration
	active     []condition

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
	x.lostInputs = make([]bool, len(cfg.Wired))
	for i := range x.lamps {
		x.lamps[i] = lampState{verdict: safety.Verdict{Rule: -1}, decision: noRule, trigger: noRule}
	}
	return x
}

// start returns the reason for a lamp's state before its first change.
func (x *explainer) start() int {
	return x.number(reason{cause: cause{"start", "Every lamp starts dark."}})
}

func (x *explainer) number(r reason) int {
	words := append([]string{r.Kind, r.Text}, config.Names(r.Also, func(c cause) string { return c.Text })...)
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
	edge, age := l.verdict.Flash.Period > 0 && (was == 0) != (reading.Percent == 0), reading.At-l.latestAt
	lead := l.latest
	l.latest, l.guessed, l.changedAt = cause{}, false, reading.At
	switch {
	case lead != cause{} && age <= longestDelay && (!edge || age <= longestDelayWhileFlashing):
	case edge:
		lead = flashEdge(reading.Percent > 0)
	default:
		lead, l.guessed = l.guess(reading.At), true
	}
	return x.number(l.reason(lead))
}

func (l *lampState) guess(at time.Duration) cause {
	if at < l.fadesUntil && l.trigger != l.decision {
		return l.trigger
	}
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
	if l.latest != l.trigger || at > l.latestAt {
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
	decision := x.describeVerdict(lamp, v)
	trigger := cmp.Or(x.trigger(at, lamp, v), decision)
	l.verdict, l.decision, l.trigger = v, decision, trigger
	l.latest, l.latestAt = trigger, at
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

var noRule = cause{"no rule", "None of its rules matches."}

func flashEdge(lit bool) cause {
	if lit {
		return cause{"flash", "The lit phase begins."}
	}
	return cause{"flash", "The dark phase begins."}
}

func (x *explainer) describeVerdict(lamp int, v safety.Verdict) cause {
	cfg, setting := &x.cfg.Lamps[lamp], describeSetting(v.Setting)
	switch v.Reason {
	case safety.ByRule:
		return cause{"rule", cfg.RuleName(v.Rule) + " → " + describeEffect(&cfg.Rules[v.Rule], v.Setting)}
	case safety.ByLimpHome:
		if cfg.LimpHome.Hold {
			return cause{"limp-home", x.describeLoss(cfg) + ", so it holds " + setting + "."}
		}
		return cause{"limp-home", x.describeLoss(cfg) + ", so it takes its limp_home value, " + setting + "."}
	case safety.ByProbation:
		return cause{"probation", "Its lost input is back but not trusted yet, so it keeps its limp_home value, " + setting + "."}
	case safety.ByTakeover:
		return cause{"takeover", "It keeps the level that it had at start-up, until its messages arrive."}
	case safety.ByOverride:
		return cause{"override", "A tester holds it at " + setting + "."}
	case safety.BySelfTest:
		return cause{"self-test", "A tester's self-test lights one output after another."}
	case safety.ByExit:
		return cause{"exit", "The gateway stops, and on_exit leaves it at " + setting + "."}
	default:
		return noRule
	}
}

func describeEffect(rule *config.Rule, setting lighting.Setting) string {
	effect := describeSetting(setting)
	if _, constant := rule.Level.Constant(); !constant {
		effect = rule.Level.String() + describeFlash(setting) // the value is the step's own
	}
	if low := rule.FlashLow; low != nil {
		effect += ", with flash_low " + low.String()
		if _, constant := low.Constant(); constant {
			effect += " %"
		}
	}
	if rule.Animation != nil {
		effect += ", playing " + rule.Animation.Name
	}
	return effect
}

func describeSetting(s lighting.Setting) string {
	return fmt.Sprintf("%.4g %%%s", 100*s.Level, describeFlash(s))
}

func describeFlash(s lighting.Setting) string {
	if s.Flash.Period == 0 {
		return ""
	}
	return fmt.Sprintf(", flashing at %.3g Hz", 1/s.Flash.Period.Seconds())
}

func (x *explainer) describeLoss(lamp *config.Lamp) string {
	var lost []string
	for _, f := range x.messageFaults {
		if slices.ContainsFunc(x.cfg.Behind(lamp.Slots()), func(slot int) bool {
			return x.cfg.Inputs[slot].Kind == config.SignalValue && x.cfg.Inputs[slot].Index == f.Message
		}) {
			lost = append(lost, fmt.Sprintf("%s (%v)", f.Target(x.cfg), f.Kind))
		}
	}
	for _, slot := range x.cfg.Behind(lamp.Slots()) {
		if input := x.cfg.Inputs[slot]; input.Kind == config.WiredValue && x.lostInputs[input.Index] {
			lost = append(lost, "inputs."+x.cfg.Wired[input.Index].Name)
		}
	}
	if len(lost) == 0 {
		return "A rule cannot be evaluated"
	}
	return "It has lost " + strings.Join(lost, " and ")
}

func describeDerating(chip string, lamp *config.Lamp, active bool) cause {
	switch {
	case !active:
		return cause{"derating", "Chip " + chip + " is back at full power."}
	case lamp.DerateFloor > 0:
		return cause{"derating", fmt.Sprintf("Chip %s dims lamps to stay cool; this one keeps at least %.4g %% of its level.", chip, 100*lamp.DerateFloor)}
	}
	return cause{"derating", "Chip " + chip + " dims lamps to stay cool; this one has no derate_floor."}
}

func describeAllOff(fault string, active bool) cause {
	if active {
		return cause{"failed LED", "The gateway has found " + fault + ", and on_failure: all_off switches the lamp off."}
	}
	return cause{"failed LED", "The fault " + fault + " has healed, so the lamp may light again."}
}

func describeInjection(kind sim.FaultKind, target string, active bool) cause {
	if !active {
		return cause{"fault removed", fmt.Sprintf("The scenario has removed %v %s.", kind, target)}
	}
	category, text := kind.Describe(target)
	return cause{category, text}
}

// chipEffect is what a reported fault does to a chip's lamps, and what the gateway then does about it.
type chipEffect struct {
	cause           // with %s for the chip
	recovery string // "": it lasts
}

var chipEffects = map[safety.FaultKind]chipEffect{
	safety.Reset:        {describeInjection(sim.Reset, "%s", true), "The gateway has started chip %s again after its reset."},
	safety.Register:     {describeInjection(sim.Register, "%s", true), "The gateway has repaired a register of chip %s."},
	safety.HeatShutdown: {cause{"heat", "Chip %s turns its outputs off while it is too hot."}, ""},
}
