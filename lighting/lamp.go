// Package lighting turns signals into lamp levels, and defines what passes
// between a gateway and the LED drivers in the packages below it.
//
// A [Lamp] picks a [Setting] from its rules, which a [Flasher] and a [Fader] play
// out in time. A driver (package chain, bd2808 or bd7844) takes a [Drive] for each
// output, and gives back a [Report] of its chips' tests, which package safety confirms.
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
	Lost             // its message has timed out, or it is invalid
)

// String returns "valid", "pending" or "lost".
func (v Validity) String() string { return [...]string{"valid", "pending", "lost"}[min(v, Lost)] }

// Expression gives the present value of a condition, where not zero is true, or of a quantity.
type Expression func() (float64, Validity)

// Rule sets a lamp while its condition holds.
type Rule struct {
	When  Expression    // nil: always
	Level Expression    // in percent
	Color [3]Expression // red, green and blue, from 0 to 255; nil is 255
	Flash Flash
	Sweep time.Duration

	// Recalled is When with the last valid value for each that is lost. While it is
	// false, a live signal has ended the rule, which is then not held. It may be nil.
	Recalled Expression
}

// Lamp chooses a setting from its rules.
type Lamp struct {
	Rules        []Rule
	LimpHome     Setting
	HoldWhenLost bool // instead of taking LimpHome, go by what the lost rules last said

	judgements []judgement // of each rule, when it could last be evaluated; only for HoldWhenLost
	held       int         // one more than Held
}

type judgement struct {
	made, matched bool
	setting       Setting
}

// Decision is a lamp's setting and the reason for it.
type Decision struct {
	Setting
	Rule     int  // the rule that matched, or -1
	LimpHome bool // none matched, and one could not be evaluated because its message is lost

	// A lamp that an earlier gateway left lit should stay so in these two cases.
	Pending       bool // a rule that would have come first is waiting for its message
	NothingToHold bool // a rule that would be held has never been evaluated
}

// Decide applies the first rule that matches. Rules that read a pending or lost
// value are skipped, so a live signal still wins when another is missing.
func (l *Lamp) Decide() Decision {
	if l.HoldWhenLost {
		l.remember()
	}
	l.held = 0
	decision := Decision{Rule: -1}
	for i := range l.Rules {
		setting, matches, validity := l.Rules[i].evaluate()
		decision.LimpHome = decision.LimpHome || validity == Lost
		decision.Pending = decision.Pending || validity == Pending
		if matches {
			decision.Rule, decision.Setting, decision.LimpHome = i, setting, false
			return decision
		}
	}
	if decision.LimpHome {
		decision.Setting, decision.NothingToHold = l.fallback()
	}
	return decision
}

// Held returns the rule whose setting the last Decide has held for HoldWhenLost, or -1.
func (l *Lamp) Held() int { return l.held - 1 }

// remember keeps each rule's own result, so that a live brake signal is not held after its release.
func (l *Lamp) remember() {
	if len(l.judgements) != len(l.Rules) {
		l.judgements = make([]judgement, len(l.Rules))
	}
	for i := range l.Rules {
		switch setting, matches, validity := l.Rules[i].evaluate(); validity {
		case Valid:
			l.judgements[i] = judgement{true, matches, setting}
		case Pending: // its light has ended, as in a parked car, and a later loss must not bring it back
			l.judgements[i].matched = false
		case Lost:
		}
	}
}

func (l *Lamp) fallback() (setting Setting, nothingToHold bool) {
	if !l.HoldWhenLost {
		return l.LimpHome, false
	}
	for i, j := range l.judgements {
		if l.Rules[i].ended() {
			continue
		}
		nothingToHold = nothingToHold || !j.made
		if j.matched {
			l.held = i + 1
			return j.setting, nothingToHold
		}
	}
	return Setting{}, nothingToHold
}

func (r *Rule) ended() bool {
	if r.Recalled == nil {
		return false
	}
	value, validity := r.Recalled()
	return validity == Valid && value == 0
}

func (r *Rule) evaluate() (setting Setting, matches bool, validity Validity) {
	read := func(e Expression, otherwise float64) float64 {
		if e == nil {
			return otherwise
		}
		value, v := e()
		if v == Valid && math.IsNaN(value) {
			v = Lost
		}
		validity = max(validity, v)
		return value
	}
	if read(r.When, 1) == 0 && validity == Valid {
		return setting, false, Valid
	}
	setting = Setting{Shade: Shade{Level: share(read(r.Level, 100), 100)}, Flash: r.Flash, Sweep: r.Sweep}
	for i, component := range r.Color {
		setting.Color[i] = share(read(component, 255), 255)
	}
	return setting, validity == Valid, validity
}

func share(value, full float64) float64 { return min(max(value/full, 0), 1) }

// Color is how much of a lamp's level its red, green and blue outputs get, each from 0 to 1.
type Color [3]float64

// White returns the colour that leaves a level as it is.
func White() Color { return Color{1, 1, 1} }

// Shade is a brightness and a colour.
type Shade struct {
	Level float64 // from 0, dark, to 1
	Color Color
}

// Flash is a rhythm. The zero value is steady.
type Flash struct {
	Period time.Duration
	Lit    time.Duration // at the start of each period

	Finish bool   // whole periods only: the lamp waits for the next one to begin, and other lamps do not restart its beat
	Sync   string // names the beat for Flasher.Restart; lamps share a beat only if this is the same too
}

// Duty returns the share of time that is lit.
func (f Flash) Duty() float64 {
	if f.Period == 0 {
		return 1
	}
	return float64(f.Lit) / float64(f.Period)
}

// Setting is what a lamp is asked to do.
type Setting struct {
	Shade
	Flash Flash
	Sweep time.Duration // from lighting the first of its outputs to lighting the last
}

// Perceptual returns the share of full current that looks like the given share
// of full brightness. It is the inverse of CIE 1976 lightness.
func Perceptual(brightness float64) float64 {
	if brightness <= 0.08 {
		return brightness / 9.033
	}
	root := (brightness + 0.16) / 1.16
	return min(root*root*root, 1)
}

// Lightness is the inverse of Perceptual.
func Lightness(share float64) float64 {
	if share <= Perceptual(0.08) {
		return share * 9.033
	}
	return float64(1.16*math.Cbrt(share)) - 0.16
}

// Swept returns how many of a lamp's segments a sweep has lit, a time after it
// began, and how long it is until the next one; that is Never after the last.
func Swept(sweep, elapsed time.Duration, segments int) (lit int, next time.Duration) {
	if elapsed >= sweep || segments < 2 {
		return segments, Never
	}
	gaps := time.Duration(segments - 1)
	passed := elapsed * gaps / sweep
	return int(passed) + 1, ((passed+1)*sweep+gaps-1)/gaps - elapsed
}
