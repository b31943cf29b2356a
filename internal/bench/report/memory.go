package report

import (
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// ranOut notes a timer, for the decisions of the same instant.
func (x *explainer) ranOut(at time.Duration, slot int) {
	if at != x.timersAt {
		x.timers, x.timersAt = x.timers[:0], at
	}
	x.timers = append(x.timers, slot)
}

func (x *explainer) completing(lamp int, active bool) {
	l := &x.lamps[lamp]
	l.completing = active
	l.set(condition{cause{"last flashes", "The rule only completes its flashes, for min_flashes or finish_flash."}, "completing", false}, active)
}

func (x *explainer) fading(at time.Duration, lamp int, active bool) {
	x.lamps[lamp].fadesUntil = at + longestDelayWhileFlashing
	if active {
		x.lamps[lamp].fadesUntil = lighting.Never
	}
}

// trigger returns what has led from a lamp's last verdict to a new one, if that was no signal.
func (x *explainer) trigger(at time.Duration, lamp int, v safety.Verdict) cause {
	l, cfg := &x.lamps[lamp], &x.cfg.Lamps[lamp]
	if v.Reason > safety.ByRule || l.verdict.Reason > safety.ByRule {
		return cause{}
	}
	// The earlier of the two rules has begun or ceased to match.
	rule := l.verdict.Rule
	if rule < 0 || v.Rule >= 0 && v.Rule < rule {
		rule = v.Rule
	}
	if l.completing && rule == l.verdict.Rule && rule != v.Rule {
		return cause{"last flashes", cfg.RuleName(rule) + " has completed its flashes."}
	}
	if at != x.timersAt || len(x.timers) == 0 {
		return cause{}
	}
	rules := cfg.Rules // a rule that limp-home holds has no number
	if rule >= 0 {
		rules = rules[rule : rule+1]
	}
	var timers []string
	for _, slot := range slotsBehind(x.cfg, formulasOf(rules)) {
		if slices.Contains(x.timers, slot) {
			timers = append(timers, closeUp.Replace(x.cfg.MemoryAt(slot).Text)+" has run out.")
		}
	}
	if len(timers) == 0 {
		return cause{}
	}
	return cause{"timer", strings.Join(timers, " ")}
}

// closeUp removes the spaces that a memory's text has between all its tokens, where people write none.
var closeUp = strings.NewReplacer(" ( ", "(", "( ", "(", " )", ")", " ,", ",", " . ", ".", "[ ", "[", " ]", "]", "! ", "!")
