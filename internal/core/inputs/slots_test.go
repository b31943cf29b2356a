package inputs_test

import (
	"testing"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/lighting"
)

func compile(t *testing.T, text string) *formula.Formula {
	t.Helper()
	f, errs := formula.Compile(text, formula.Context{Resolve: func([]string) (formula.Variable, error) { return formula.Variable{}, nil }})
	if f == nil {
		t.Fatal(errs)
	}
	return f
}

// wired is a kind of input that the core has never heard of.
const wired config.InputKind = 100

// stopLamp has a rule that reads the one slot, which is wire 7.
func stopLamp(t *testing.T) *config.Config {
	return &config.Config{
		Inputs: []config.Input{{Kind: wired, Index: 7}},
		Lamps: []config.Lamp{{
			Rules:    []config.Rule{{When: compile(t, "wire"), Level: formula.Number(100)}},
			LimpHome: config.Fallback{Setting: lighting.Setting{Shade: lighting.Shade{Level: 0.5}}},
		}},
	}
}

func TestAKindWithoutASourceStaysPending(t *testing.T) {
	cfg := stopLamp(t)
	slots := inputs.NewSlots(cfg, map[config.InputKind]inputs.Source{
		config.LimpHome: func(int) inputs.Reading { return inputs.Flag(true) },
	})
	slots.Poll()
	if got := slots.Evaluate(cfg.Lamps[0].Rules[0].When); got.Validity != lighting.Pending || got.True() {
		t.Errorf("it reads as %+v", got)
	}
}

func TestASourceAloneBringsANewKindToTheLamps(t *testing.T) {
	var value float64
	var validity lighting.Validity
	cfg := stopLamp(t)
	slots := inputs.NewSlots(cfg, map[config.InputKind]inputs.Source{wired: func(index int) inputs.Reading {
		if index != 7 {
			t.Errorf("asked for wire %d", index)
		}
		return inputs.Reading{Value: value, Validity: validity}
	}})
	receiver := inputs.NewReceiver(event.NewLoop(nil), nil, slots)
	var rules inputs.Rules
	rules.Bind(slots, &cfg.Lamps[0])
	for _, step := range []struct {
		value    float64
		validity lighting.Validity
		changed  bool
		level    float64
	}{
		{1, lighting.Pending, false, 0},
		{1, lighting.Valid, true, 1},
		{1, lighting.Valid, false, 1},
		{1, lighting.Lost, true, 0.5},
		{0, lighting.Lost, false, 0.5}, // a lost value is not taken
		{0, lighting.Valid, true, 0},
	} {
		value, validity = step.value, step.validity
		if changed, level := slots.Poll(), rules.Decide().Level; changed != step.changed || level != step.level {
			t.Errorf("%+v: changed is %v, and the level %v", step, changed, level)
		}
		receiver.Supervise()
		if receiver.LimpHome() != (validity == lighting.Lost) {
			t.Errorf("%+v: limp-home is %v", step, receiver.LimpHome())
		}
	}
}

func TestAValueThatNoRuleReadsIsTakenButIsNoChange(t *testing.T) {
	slots := inputs.NewSlots(stopLamp(t), map[config.InputKind]inputs.Source{
		wired: func(int) inputs.Reading { return inputs.Flag(true) },
	})
	if changed, got := slots.Poll(), slots.Evaluate(compile(t, "wire")); changed || !got.True() {
		t.Errorf("changed is %v, and it reads as %+v", changed, got)
	}
}

func TestALostValueThatNoRuleReadsBringsNoLimpHome(t *testing.T) {
	slots := inputs.NewSlots(stopLamp(t), map[config.InputKind]inputs.Source{
		wired: func(int) inputs.Reading { return inputs.Reading{Validity: lighting.Lost} },
	})
	receiver := inputs.NewReceiver(event.NewLoop(nil), nil, slots)
	receiver.Supervise()
	if receiver.LimpHome() {
		t.Error("it is in limp-home")
	}
}
