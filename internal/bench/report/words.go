package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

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
		return cause{fmt.Sprintf("rule %d", v.Rule+1), describeRule(&cfg.Rules[v.Rule], v.Setting)}
	case safety.ByLimpHome:
		if cfg.LimpHome.Hold {
			return cause{"limp-home", x.describeLoss(cfg) + ", so it holds " + setting + "."}
		}
		return cause{"limp-home", x.describeLoss(cfg) + ", so it takes its limp_home value, " + setting + "."}
	case safety.ByProbation:
		return cause{"probation", "What it had lost is back but not trusted yet, so it keeps its limp_home value, " + setting + "."}
	case safety.ByTakeover:
		return cause{"takeover", "It stays as it was found, until its messages come."}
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

func describeRule(rule *config.Rule, setting lighting.Setting) string {
	when, level := "always", describeSetting(setting)
	if rule.When != nil {
		when = rule.When.String()
	}
	if _, constant := rule.Level.Constant(); !constant {
		level = rule.Level.String() + describeFlash(setting) // the value is the step's own
	}
	return when + " → " + level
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
		if slices.ContainsFunc(lamp.Slots(), func(slot int) bool {
			return x.cfg.Inputs[slot].Kind == config.SignalValue && x.cfg.Inputs[slot].Index == f.Message
		}) {
			lost = append(lost, fmt.Sprintf("%s (%v)", f.Target(x.cfg), f.Kind))
		}
	}
	if len(lost) == 0 {
		return "A rule cannot be judged"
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
	return cause{"derating", "Chip " + chip + " dims lamps to stay cool; this one has no floor."}
}

func describeAllOff(fault string, active bool) cause {
	if active {
		return cause{"failed LED", "The gateway has found " + fault + ", and on_failure: all_off darkens the lamp."}
	}
	return cause{"failed LED", "The fault " + fault + " has healed, so the lamp may light again."}
}

func describeInjection(kind sim.FaultKind, target string, active bool) cause {
	if !active {
		return cause{"mended", fmt.Sprintf("The scenario has removed %v %s.", kind, target)}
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
