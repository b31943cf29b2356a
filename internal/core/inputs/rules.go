package inputs

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Rules are a lamp's rules, which read the slots as they are whenever it decides.
type Rules struct {
	lighting.Lamp
	in    *Slots
	cfg   *config.Lamp
	slots []int // that they read, also through memories
}

// Bind connects rules to a lamp's configuration. What they hold for limp_home: hold is kept.
func (r *Rules) Bind(in *Slots, cfg *config.Lamp) {
	r.in, r.cfg, r.slots = in, cfg, in.cfg.Behind(cfg.Slots())
	r.HoldWhenLost, r.LimpHome, r.Rules = cfg.LimpHome.Hold, cfg.LimpHome.Setting, nil
	for i := range cfg.Rules {
		r.Rules = append(r.Rules, in.bind(&cfg.Rules[i]))
		if low := cfg.Rules[i].FlashLow; low != nil {
			for _, slot := range low.Slots() { // another lamp's level needs another pass, but a lost signal brings no limp-home
				in.ruled[slot] = in.ruled[slot] || !in.cfg.Inputs[slot].Kind.FromVehicle()
			}
		}
	}
	for _, slot := range r.slots {
		in.ruled[slot] = true
	}
}

func (in *Slots) bind(r *config.Rule) lighting.Rule {
	rule := lighting.Rule{
		Level: in.quantity(r.Level), Flash: r.Flash, Sweep: r.Sweep,
		Color: [...]lighting.Expression{in.quantity(r.Color[0]), in.quantity(r.Color[1]), in.quantity(r.Color[2])},
	}
	if when := r.When; when != nil {
		rule.When = func() (float64, lighting.Validity) {
			result := when.Eval(in.values)
			if result.ReadLost && !result.True() {
				return 0, lighting.Lost
			}
			if result.Validity == lighting.Pending && (in.readsLost(r.Level) || slices.ContainsFunc(r.Color[:], in.readsLost)) {
				return 0, lighting.Lost // only a false when excuses them
			}
			return result.Value, result.Validity
		}
		rule.Recalled = func() (float64, lighting.Validity) {
			result := when.Recall(in.values)
			return result.Value, result.Validity
		}
	}
	return rule
}

// readsLost reports whether a formula, which may be nil, reads a lost value, even if its result is valid.
func (in *Slots) readsLost(f *formula.Formula) bool { return f != nil && f.Eval(in.values).ReadLost }

func (in *Slots) quantity(f *formula.Formula) lighting.Expression {
	if f == nil {
		return nil
	}
	return func() (float64, lighting.Validity) {
		result := f.Eval(in.values)
		return result.Value, result.Validity
	}
}

// suppose decides as if the slots had other validities.
func (r *Rules) suppose(validity func(slot int) lighting.Validity) lighting.Decision {
	in := r.in
	for _, slot := range r.slots {
		in.supposed[slot] = in.values[slot]
		in.supposed[slot].Validity = validity(slot)
	}
	in.values, in.supposed = in.supposed, in.values
	decision := r.Decide()
	in.values, in.supposed = in.supposed, in.values
	return decision
}

// HoldLastValues has limp_home: hold go by what the rules make of the last good values.
func (r *Rules) HoldLastValues() {
	r.suppose(func(slot int) lighting.Validity {
		if r.in.values[slot].Seen {
			return lighting.Valid
		}
		return lighting.Pending
	})
}

// Trust returns the trust in those messages without which the lamp would take its limp_home value.
func (r *Rules) Trust() safety.Trust {
	for trust := safety.Flapping; trust > safety.Trusted && !r.HoldWhenLost; trust-- {
		doubted := func(slot int) bool { return r.in.trust[slot] >= trust }
		lostIfDoubted := func(slot int) lighting.Validity { return r.in.validityWithout(slot, trust) }
		if slices.ContainsFunc(r.slots, doubted) && r.suppose(lostIfDoubted).LimpHome {
			return trust
		}
	}
	return safety.Trusted
}

// MayChange reports whether a decision was made without a value that is yet to come, as ?? allows.
func (r *Rules) MayChange(decision *lighting.Decision) bool {
	for i := range r.cfg.Rules {
		rule := &r.cfg.Rules[i]
		if r.in.awaits(rule.When) {
			return true
		}
		if i == decision.Rule {
			return r.in.awaits(rule.Level) || slices.ContainsFunc(rule.Color[:], r.in.awaits)
		}
	}
	return false
}

// AwaitNewSignal reports whether the rules wait for a signal that the last reload added.
func (r *Rules) AwaitNewSignal() bool {
	return slices.ContainsFunc(r.slots, func(slot int) bool { return r.in.added[slot] })
}
