package gateway

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// inputs holds everything that expressions read, by slot.
type inputs struct {
	slots    []formula.Input
	trust    []safety.Trust
	newcomer []bool // it had no value at the last reload, and was not awaited before

	internal []int  // the slots that are not signals
	ruled    []bool // a lamp's rule reads it

	supposed []formula.Input // room for asking what would be, were some slots otherwise
}

func newInputs(cfg *config.Config) inputs {
	n := len(cfg.Inputs)
	in := inputs{
		slots: make([]formula.Input, n), supposed: make([]formula.Input, n),
		trust: make([]safety.Trust, n), newcomer: make([]bool, n), ruled: make([]bool, n),
	}
	for slot, input := range cfg.Inputs {
		if input.Kind == config.SignalValue {
			in.slots[slot].Validity = lighting.Pending
		} else {
			in.internal, in.slots[slot].Seen = append(in.internal, slot), true
		}
	}
	return in
}

func (in *inputs) evaluate(f *formula.Formula) formula.Result { return f.Eval(in.slots) }

// bind returns a rule that reads the inputs as they are whenever it is judged.
func (in *inputs) bind(r *config.Rule) lighting.Rule {
	rule := lighting.Rule{
		Level: in.quantity(r.Level), Flash: r.Flash, Sweep: r.Sweep,
		Color: [...]lighting.Expression{in.quantity(r.Color[0]), in.quantity(r.Color[1]), in.quantity(r.Color[2])},
	}
	if when := r.When; when != nil {
		rule.When = func() (float64, lighting.Validity) {
			result := when.Eval(in.slots)
			if result.ReadLost && !result.True() {
				return 0, lighting.Lost
			}
			return result.Value, result.Validity
		}
		rule.Recalled = func() (float64, lighting.Validity) {
			result := when.Recall(in.slots)
			return result.Value, result.Validity
		}
	}
	return rule
}

func (in *inputs) quantity(f *formula.Formula) lighting.Expression {
	if f == nil {
		return nil
	}
	return func() (float64, lighting.Validity) {
		result := f.Eval(in.slots)
		return result.Value, result.Validity
	}
}

// suppose has a lamp decide as if its slots had other validities.
func (in *inputs) suppose(l *lamp, validity func(slot int) lighting.Validity) lighting.Decision {
	for _, slot := range l.slots {
		in.supposed[slot] = in.slots[slot]
		in.supposed[slot].Validity = validity(slot)
	}
	in.slots, in.supposed = in.supposed, in.slots
	decision := l.rules.Decide()
	in.slots, in.supposed = in.supposed, in.slots
	return decision
}

// trustBehind returns the trust in those messages without which a lamp would take its limp_home value.
func (in *inputs) trustBehind(l *lamp) safety.Trust {
	for trust := safety.Flapping; trust > safety.Trusted && !l.rules.HoldWhenLost; trust-- {
		doubted := func(slot int) bool { return in.trust[slot] >= trust }
		lostIfDoubted := func(slot int) lighting.Validity {
			if doubted(slot) {
				return lighting.Lost
			}
			return in.slots[slot].Validity
		}
		if slices.ContainsFunc(l.slots, doubted) && in.suppose(l, lostIfDoubted).LimpHome {
			return trust
		}
	}
	return safety.Trusted
}

// trueOnlyForWantOfValues finds a condition such as not valid(Ignition) before the first frame.
func (in *inputs) trueOnlyForWantOfValues(f *formula.Formula) bool {
	for _, slot := range f.Slots() {
		in.supposed[slot] = in.slots[slot]
		if !in.slots[slot].Seen {
			in.supposed[slot] = formula.Input{}
		}
	}
	return !f.Recall(in.supposed).True()
}

// awaits reports whether a formula, which may be nil, names a value that has yet to come.
func (in *inputs) awaits(f *formula.Formula) bool {
	return f != nil && slices.ContainsFunc(f.Slots(), func(slot int) bool { return in.slots[slot].Validity == lighting.Pending })
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
