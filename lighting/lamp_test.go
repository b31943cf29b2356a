package lighting_test

import (
	"math"
	"testing"

	"github.com/lightgw/lightgw/lighting"
)

type signal struct {
	value    float64
	validity lighting.Validity
}

func (s *signal) read() (float64, lighting.Validity) { return s.value, s.validity }

func percent(p float64) lighting.Expression { return (&signal{value: p}).read }

var (
	on      = signal{value: 1}
	off     = signal{}
	pending = signal{value: 1, validity: lighting.Pending}
	lost    = signal{value: 1, validity: lighting.Lost}
)

func steady(level float64) lighting.Setting {
	return lighting.Setting{Shade: lighting.Shade{Level: level, Color: lighting.White()}}
}

func stopAndTail(brake, position *signal) *lighting.Lamp {
	return &lighting.Lamp{
		Rules:    []lighting.Rule{{When: brake.read, Level: percent(100)}, {When: position.read, Level: percent(20)}},
		LimpHome: steady(0.3),
	}
}

func TestLampTakesTheFirstRuleThatCanBeJudgedAndMatches(t *testing.T) {
	for _, c := range []struct {
		name            string
		brake, position signal
		level           float64
		rule            int
		limpHome        bool
	}{
		{"no rule matches", off, off, 0, -1, false},
		{"the first wins", on, on, 1, 0, false},
		{"the second matches", off, on, 0.2, 1, false},
		{"a live brake beats a lost position", on, lost, 1, 0, false},
		{"a live position beats a lost brake", lost, on, 0.2, 1, false},
		{"lost, and nothing else matches", off, lost, 0.3, -1, true},
		{"a message that has not come matches nothing", pending, pending, 0, -1, false},
		{"not a number is as good as lost", signal{value: math.NaN()}, off, 0.3, -1, true},
	} {
		got := stopAndTail(&c.brake, &c.position).Decide()
		if got.Level != c.level || got.Rule != c.rule || got.LimpHome != c.limpHome {
			t.Errorf("%s: got %+v, want level %v by rule %d, limp-home %v", c.name, got, c.level, c.rule, c.limpHome)
		}
	}
}

func TestADecisionSaysWhatItWaitsFor(t *testing.T) {
	for _, c := range []struct {
		name                             string
		brake, position                  signal
		hold                             bool
		pending, limpHome, nothingToHold bool
	}{
		{name: "all have come", brake: off, position: on},
		{name: "an earlier rule", brake: pending, position: on, pending: true},
		{name: "a later rule does not count", brake: on, position: pending},
		{name: "no number has come yet", brake: signal{math.NaN(), lighting.Pending}, position: off, pending: true},
		{name: "a limp-home level needs no past", brake: lost, position: off, limpHome: true},
		{name: "hold does", brake: lost, position: off, hold: true, limpHome: true, nothingToHold: true},
	} {
		lamp := stopAndTail(&c.brake, &c.position)
		lamp.HoldWhenLost = c.hold
		if got := lamp.Decide(); got.Pending != c.pending || got.LimpHome != c.limpHome || got.NothingToHold != c.nothingToHold {
			t.Errorf("%s: got %+v", c.name, got)
		}
	}
}

func TestALostLevelMattersOnlyWhileItsRuleWouldMatch(t *testing.T) {
	door, dimmer := off, lost
	lamp := lighting.Lamp{Rules: []lighting.Rule{{When: door.read, Level: dimmer.read}}, LimpHome: steady(0.5)}
	if got := lamp.Decide(); got.Level != 0 {
		t.Errorf("door shut: %+v", got)
	}
	door = on
	if got := lamp.Decide(); got.Level != 0.5 || !got.LimpHome {
		t.Errorf("door open: %+v", got)
	}
}

func TestLevelsStayWithinRange(t *testing.T) {
	for given, want := range map[float64]float64{-5: 0, 250: 1, math.Inf(1): 1} {
		lamp := lighting.Lamp{Rules: []lighting.Rule{{Level: percent(given)}}}
		if got := lamp.Decide().Level; got != want {
			t.Errorf("%v %% gives %v, want %v", given, got, want)
		}
	}
}

func TestHoldKeepsTheLastSetting(t *testing.T) {
	brake, position := off, on
	lamp := stopAndTail(&brake, &position)
	lamp.HoldWhenLost = true
	lamp.Decide()
	position = lost
	if got := lamp.Decide(); got.Level != 0.2 || !got.LimpHome {
		t.Errorf("got %+v, want the tail level held", got)
	}
}

func TestHoldDoesNotKeepWhatALiveSignalHasEnded(t *testing.T) {
	brake, position := off, on
	lamp := stopAndTail(&brake, &position)
	lamp.HoldWhenLost = true
	lamp.Decide()
	position, brake = lost, on
	if got := lamp.Decide().Level; got != 1 {
		t.Fatalf("braking: %v", got)
	}
	brake = off
	if got := lamp.Decide().Level; got != 0.2 {
		t.Errorf("after braking: %v, want the tail level again", got)
	}
}

func TestHoldEndsOnlyWithARuleThatIsKnownToBeFalse(t *testing.T) {
	for recalled, want := range map[signal]float64{on: 1, off: 0, {validity: lighting.Pending}: 1} {
		when := on
		lamp := lighting.Lamp{Rules: []lighting.Rule{{When: when.read, Recalled: recalled.read}}, HoldWhenLost: true}
		lamp.Decide()
		when = lost
		if got := lamp.Decide().Level; got != want {
			t.Errorf("recalled as %+v: level %v, want %v", recalled, got, want)
		}
	}
}

func TestHoldSaysWhenItHasNothingToGoBy(t *testing.T) {
	brake, position := off, lost
	lamp := stopAndTail(&brake, &position)
	lamp.HoldWhenLost = true
	if got := lamp.Decide(); !got.NothingToHold {
		t.Errorf("the position has never come: %+v", got)
	}
	position = off
	lamp.Decide()
	position = lost
	if got := lamp.Decide(); got.NothingToHold {
		t.Errorf("the position has come once: %+v", got)
	}
}

func TestAColourIsPartOfItsRule(t *testing.T) {
	green := signal{value: 51}
	lamp := lighting.Lamp{Rules: []lighting.Rule{{Level: percent(100), Color: [3]lighting.Expression{percent(300), green.read, percent(0)}}}}
	if got := lamp.Decide().Color; got != (lighting.Color{1, 0.2, 0}) {
		t.Errorf("got %v", got)
	}
	green = lost
	if got := lamp.Decide(); !got.LimpHome {
		t.Errorf("with green lost: %+v", got)
	}
}
