package safety_test

import (
	"testing"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

func white(level float64) lighting.Setting {
	return lighting.Setting{Shade: lighting.Shade{Level: level, Color: lighting.White()}}
}

var blinking = lighting.Flash{Period: 600 * ms, Lit: 300 * ms}

// Each claim has a level of its own, so that the verdict shows whose it is.
var claims = []struct {
	name string
	add  func(*safety.Claims)
}{
	{"limp_home", func(c *safety.Claims) { c.Rules = lighting.Decision{Setting: c.LimpHome, Rule: -1, LimpHome: true} }},
	{"rule", func(c *safety.Claims) { c.Rules = lighting.Decision{Setting: white(0.2), Rule: 1} }},
	{"returning", func(c *safety.Claims) { c.Trust = safety.Returning }},
	{"flapping", func(c *safety.Claims) { c.Trust = safety.Flapping }},
	{"takeover", func(c *safety.Claims) { c.Awaiting, c.Found = true, 0.9 }},
	{"override", func(c *safety.Claims) { c.Overridden, c.Override = true, white(0.1).Shade }},
	{"self_test", func(c *safety.Claims) { c.SelfTest = true }},
	{"exit hold", func(c *safety.Claims) { c.Exit = safety.ExitHold }},
	{"exit limp_home", func(c *safety.Claims) { c.Exit = safety.ExitLimpHome }},
	{"exit off", func(c *safety.Claims) { c.Exit = safety.ExitOff }},
}

type outcome struct {
	reason    string
	level     float64
	rule      int
	keepFound bool
}

func TestEveryPairOfClaims(t *testing.T) {
	var (
		limp, rule, probation = outcome{"limp_home", 0.3, -1, false}, outcome{"rule", 0.2, 1, false}, outcome{"probation", 0.3, -1, false}
		override, tested      = outcome{"override", 0.1, -1, false}, outcome{"self_test", 0.1, -1, false}
		exitLimp, exitOff     = outcome{"exit", 0.3, -1, false}, outcome{"exit", 0, -1, false}
		takeover, testedLimp  = outcome{"takeover", 0.3, -1, true}, outcome{"self_test", 0.3, -1, false}
	)
	// A row starts with its claim alone, and then adds each later one. Two that set the same field give the later.
	table := [][]outcome{
		{limp, rule, limp, limp, takeover, override, testedLimp, exitLimp, exitLimp, exitOff},
		{rule, rule, probation, {"takeover", 0.2, 1, true}, override, {"self_test", 0.2, 1, false}, {"exit", 0.2, -1, false}, exitLimp, exitOff},
		{probation, probation, takeover, override, testedLimp, exitLimp, exitLimp, exitOff},
		{probation, takeover, override, testedLimp, exitLimp, exitLimp, exitOff},
		{{"takeover", 0, -1, true}, override, {"self_test", 0, -1, true}, {"exit", 0, -1, true}, exitLimp, exitOff},
		{override, tested, {"exit", 0.1, -1, false}, exitLimp, exitOff},
		{{"self_test", 0, -1, false}, exitOff, exitLimp, exitOff},
		{exitOff, exitLimp, exitOff},
		{exitLimp, exitOff},
		{exitOff},
	}
	for i, first := range claims {
		for j, second := range claims[i:] {
			c := safety.Claims{Rules: lighting.Decision{Rule: -1}, LimpHome: white(0.3)}
			first.add(&c)
			second.add(&c)
			v := safety.Arbitrate(&c)
			if got := (outcome{v.Reason.String(), v.Level, v.Rule, v.KeepFound}); got != table[i][j] {
				t.Errorf("%s and %s: got %+v, want %+v", first.name, second.name, got, table[i][j])
			}
		}
	}
}

func TestWhereLevelsAndFlashingDecide(t *testing.T) {
	by := func(s lighting.Setting) lighting.Decision { return lighting.Decision{Setting: s} }
	flashing, black := white(1), white(1)
	flashing.Flash, black.Color = blinking, lighting.Color{}
	for name, c := range map[string]struct {
		safety.Claims
		reason safety.Reason
		want   lighting.Setting
	}{
		"nothing":                       {safety.Claims{Rules: lighting.Decision{Rule: -1}, LimpHome: white(0.3)}, safety.NoRule, lighting.Setting{}},
		"a bright rule on probation":    {safety.Claims{Rules: by(white(0.4)), LimpHome: white(0.3), Trust: safety.Flapping}, safety.ByRule, white(0.4)},
		"an equal rule on probation":    {safety.Claims{Rules: by(flashing), LimpHome: white(1), Trust: safety.Flapping}, safety.ByRule, flashing},
		"a black rule on probation":     {safety.Claims{Rules: by(black), LimpHome: white(0.3), Trust: safety.Flapping}, safety.ByProbation, white(0.3)},
		"a rule as bright as was found": {safety.Claims{Rules: by(white(0.4)), Awaiting: true, Found: 0.4}, safety.ByRule, white(0.4)},
		"found, but decided":            {safety.Claims{Rules: by(white(0.4)), Found: 1}, safety.ByRule, white(0.4)},
		"flashing is not held":          {safety.Claims{Rules: by(flashing), Exit: safety.ExitHold}, safety.ByExit, lighting.Setting{}},
		"limp-home is left steady":      {safety.Claims{LimpHome: flashing, Exit: safety.ExitLimpHome}, safety.ByExit, white(1)},
		"a dark rule does not flash":    {safety.Claims{Rules: by(lighting.Setting{Flash: blinking})}, safety.ByRule, lighting.Setting{}},
	} {
		if got := safety.Arbitrate(&c.Claims); got.Reason != c.reason || got.Setting != c.want {
			t.Errorf("%s: got %+v, want %+v by %v", name, got, c.want, c.reason)
		}
	}
}

func TestAnUnknownReasonHasAName(t *testing.T) {
	if got := (safety.ByExit + 1).String(); got != "reason_8" {
		t.Errorf("got %q", got)
	}
}
