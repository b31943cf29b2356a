// Package lighting turns signals into lamp levels, and defines what passes
// between a gateway and the LED drivers in the packages below it.
//
// Nothing here does I/O or reads a clock. Times are durations since any fixed
// moment, and never go backwards.
package lighting

import (
	"math"
	"time"
)

// Validity says whether a value can be used. Of several, the greatest holds for them all.
type Validity uint8

// The validities, from best to worst.
const (
	Valid   Validity = iota
	Pending          // its message has not come yet, and is not overdue
	Lost             // its message has timed out
)

// Expression gives the present value of a condition (not zero is true) or of a level in percent.
type Expression func() (float64, Validity)

// Setting is what a lamp is asked to do.
type Setting struct {
	Level       float64       // from 0, dark, to 1
	FlashPeriod time.Duration // 0: steady
}

// Rule sets a lamp while its condition holds.
type Rule struct {
	When        Expression // nil: always
	Level       Expression
	FlashPeriod time.Duration
}

// Lamp chooses a setting from its rules.
type Lamp struct {
	Rules        []Rule
	LimpHome     Setting
	HoldWhenLost bool // instead of taking LimpHome, go by what the lost rules last said

	judgements []judgement // of each rule, when it could last be judged; only for HoldWhenLost
	inherited  float64
}

type judgement struct {
	made, matched bool
	setting       Setting
}

// Decision is a lamp's setting and the reason for it.
type Decision struct {
	Setting
	Rule     int  // the rule that matched, or -1
	LimpHome bool // none matched, and one could not be judged because its message is lost
	Pending  bool // a rule that would have come first is waiting for its message
}

// Decide applies the first rule that matches. Rules that read a pending or lost
// value are skipped, so a live signal still wins when another is missing.
func (l *Lamp) Decide() Decision {
	if l.HoldWhenLost {
		l.remember()
	}
	decision := Decision{Rule: -1}
	lost := false
	for i, rule := range l.Rules {
		level, matches, validity := rule.evaluate()
		lost = lost || validity == Lost
		decision.Pending = decision.Pending || validity == Pending
		if matches {
			decision.Rule, decision.Setting = i, Setting{level, rule.FlashPeriod}
			return decision
		}
	}
	if lost {
		decision.LimpHome, decision.Setting = true, l.fallback()
	}
	return decision
}

// remember keeps each rule's own verdict, so that a live brake signal is not held after its release.
func (l *Lamp) remember() {
	if len(l.judgements) != len(l.Rules) {
		l.judgements = make([]judgement, len(l.Rules))
	}
	for i, rule := range l.Rules {
		level, matches, validity := rule.evaluate()
		if validity == Valid {
			l.judgements[i] = judgement{true, matches, Setting{level, rule.FlashPeriod}}
		}
	}
}

func (l *Lamp) fallback() Setting {
	if !l.HoldWhenLost {
		return l.LimpHome
	}
	for _, j := range l.judgements {
		switch {
		case j.matched:
			return j.setting
		case !j.made && l.inherited > 0:
			return Setting{Level: l.inherited}
		}
	}
	return Setting{}
}

// Inherit tells the lamp the level at which an earlier gateway left it. HoldWhenLost
// takes that for a rule whose message has never come.
func (l *Lamp) Inherit(level float64) { l.inherited = max(l.inherited, level) }

func (r Rule) evaluate() (level float64, matches bool, validity Validity) {
	condition := 1.0
	if r.When != nil {
		condition, validity = r.When()
	}
	if validity == Valid && condition == 0 {
		return 0, false, Valid
	}
	percent, levelValidity := r.Level()
	validity = max(validity, levelValidity)
	if validity == Valid && (math.IsNaN(condition) || math.IsNaN(percent)) {
		validity = Lost
	}
	return min(max(percent/100, 0), 1), validity == Valid, validity
}
