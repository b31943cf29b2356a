package safety

import (
	"slices"
	"strconv"

	"github.com/lightgw/lightgw/lighting"
)

// Reason says what has decided a lamp's light.
type Reason uint8

// The reasons, in rising order of precedence.
const (
	NoRule      Reason = iota // none matches, and the lamp is dark
	ByLimpHome                // none matches, and one reads a lost value
	ByRule                    // the first that matches
	ByProbation               // limp-home stands until a message is trusted again
	ByTakeover                // it stays as it was found, until its messages come
	ByOverride                // a tester holds it
	BySelfTest                // which sets single outputs, over the Setting
	ByExit                    // the gateway is stopping
)

var reasonNames = [...]string{"no_rule", "limp_home", "rule", "probation", "takeover", "override", "self_test", "exit"}

// String returns the name that the log and the live view use.
func (r Reason) String() string {
	if int(r) >= len(reasonNames) {
		return "reason_" + strconv.Itoa(int(r))
	}
	return reasonNames[r]
}

// Exit is what becomes of a lamp when the gateway stops.
type Exit uint8

// The ways to leave a lamp.
const (
	Running      Exit = iota // the gateway is not stopping
	ExitOff                  // dark
	ExitLimpHome             // at its limp-home level, steady
	ExitHold                 // as it is, or dark if it is flashing
)

// Claims is everything that wants to set one lamp.
type Claims struct {
	Rules    lighting.Decision // includes limp-home for lost values
	LimpHome lighting.Setting
	Trust    Trust // in the messages without which the lamp would be in limp-home

	Awaiting bool    // the rules may not have their messages yet, after a start or a reload
	Found    float64 // the level at which the lamp was found then

	Overridden bool
	Override   lighting.Shade
	SelfTest   bool

	Exit Exit
}

// Verdict is what a lamp shows, and why.
type Verdict struct {
	lighting.Setting
	Reason Reason
	Rule   int // that gave the Setting, or -1

	KeepFound bool // no output is to be darker than it was found
}

// Arbitrate decides a lamp's setting. Each step outranks those before it.
func Arbitrate(c *Claims) Verdict {
	v := Verdict{Setting: c.Rules.Setting, Reason: NoRule, Rule: c.Rules.Rule, KeepFound: c.Awaiting}
	switch {
	case c.Rules.Rule >= 0:
		v.Reason = ByRule
	case c.Rules.LimpHome:
		v.Reason = ByLimpHome
	}

	// A message that is not trusted yet may light a lamp, but not end its limp-home.
	if c.Trust != Trusted && v.Reason == NoRule || c.Trust == Flapping && brightness(v.Shade) < brightness(c.LimpHome.Shade) {
		v.Setting, v.Reason, v.Rule = c.LimpHome, ByProbation, -1
	}
	if c.Awaiting && c.Found > brightness(v.Shade) {
		v.Reason = ByTakeover
	}
	if c.Overridden {
		v = steady(c.Override, ByOverride, false)
	}
	if c.SelfTest {
		v.Reason = BySelfTest
	}

	// Nothing flashes a lamp once the gateway has gone.
	switch {
	case c.Exit == Running:
	case c.Exit == ExitLimpHome:
		v = steady(c.LimpHome.Shade, ByExit, false)
	case c.Exit == ExitHold && v.Flash.Period == 0:
		v = steady(v.Shade, ByExit, v.KeepFound)
	default:
		v = steady(lighting.Shade{}, ByExit, false)
	}

	if v.Level == 0 {
		v.Setting = lighting.Setting{} // so that a dark lamp keeps no beat going
	}
	return v
}

func steady(shade lighting.Shade, reason Reason, keepFound bool) Verdict {
	return Verdict{Setting: lighting.Setting{Shade: shade}, Reason: reason, Rule: -1, KeepFound: keepFound}
}

func brightness(s lighting.Shade) float64 { return s.Level * slices.Max(s.Color[:]) }
