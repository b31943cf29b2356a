// Package inputs holds everything that expressions read, as slots with a value and a validity.
// The Receiver fills those of CAN signals, and the Memory those of timers and latches.
// Each other kind of input is a Source.
package inputs

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Source gives the present value of each input of one kind, by its index.
type Source func(index int) Reading

// Reading is what a Source gives.
type Reading struct {
	Value    float64
	Validity lighting.Validity
	Trust    safety.Trust
	Unsteady bool // it keeps being lost; unlike Trust, also in a parked car
	Known    bool // Value is the last valid one, also if this is not valid
}

// Slots are the configuration's Inputs, in its order. One that nothing fills stays pending.
type Slots struct {
	cfg     *config.Config
	sources map[config.InputKind]Source
	polled  []polledSlot

	values   []formula.Input
	trust    []safety.Trust
	without  []validities // of a memory
	unsteady []bool
	added    []bool // it had no value at the last reload, and was not awaited before
	ruled    []bool // a lamp's rule reads it

	supposed []formula.Input // scratch space, to evaluate with other validities
}

// validities says, for each degree of trust, what a result would be if all that is trusted this little were lost.
type validities [safety.Flapping + 1]lighting.Validity

type polledSlot struct {
	slot   int
	source Source
}

// NewSlots returns slots that are all pending.
func NewSlots(cfg *config.Config, sources map[config.InputKind]Source) *Slots {
	in := &Slots{sources: sources}
	in.Reload(cfg)
	return in
}

// Reload makes new, pending slots. Whatever fills a slot keeps its value through a reload.
func (in *Slots) Reload(cfg *config.Config) {
	n := len(cfg.Inputs)
	in.cfg, in.polled = cfg, nil
	in.values, in.supposed = slices.Repeat([]formula.Input{{Validity: lighting.Pending}}, n), make([]formula.Input, n)
	in.trust, in.added, in.ruled = make([]safety.Trust, n), make([]bool, n), make([]bool, n)
	in.without, in.unsteady = make([]validities, n), make([]bool, n)
	for slot, input := range cfg.Inputs {
		if source := in.sources[input.Kind]; source != nil {
			in.polled = append(in.polled, polledSlot{slot, source})
		}
	}
}

// Poll reads the sources, and reports whether something that a rule reads has changed.
func (in *Slots) Poll() (changed bool) {
	for _, p := range in.polled {
		slot := &in.values[p.slot]
		was := *slot
		reading := p.source(in.cfg.Inputs[p.slot].Index)
		slot.Validity, in.trust[p.slot], in.unsteady[p.slot] = reading.Validity, reading.Trust, reading.Unsteady
		if reading.Validity == lighting.Valid || reading.Known { // it may have been lost before this slot saw its last value
			slot.Value, slot.Seen = reading.Value, true
		}
		changed = changed || *slot != was && in.ruled[p.slot]
	}
	return changed
}

func (in *Slots) lostToRule(p polledSlot) bool {
	reading := p.source(in.cfg.Inputs[p.slot].Index)
	return in.ruled[p.slot] && (reading.Validity == lighting.Lost || reading.Trust != safety.Trusted)
}

// validityWithout returns what a slot's would be if all that is trusted this little were lost.
func (in *Slots) validityWithout(slot int, trust safety.Trust) lighting.Validity {
	switch {
	case in.trust[slot] >= trust:
		return lighting.Lost
	case in.cfg.MemoryAt(slot) != nil:
		return in.without[slot][trust]
	}
	return in.values[slot].Validity
}

// Assume gives a slot a valid value, for trying a configuration without frames.
func (in *Slots) Assume(slot int, value float64) {
	in.values[slot] = formula.Input{Value: value, Seen: true}
}

// Evaluate returns a formula's present value.
func (in *Slots) Evaluate(f *formula.Formula) formula.Result { return f.Eval(in.values) }

// recallSignals evaluates with the last values of missing signals. A missing wired input has none: unlike a bus, a wire does not fall silent.
func (in *Slots) recallSignals(f *formula.Formula) formula.Result {
	for _, slot := range f.Slots() {
		in.supposed[slot] = in.values[slot]
		if in.cfg.Inputs[slot].Kind == config.WiredValue {
			in.supposed[slot].Seen = false
		}
	}
	result := f.Recall(in.supposed)
	if !result.False() {
		return result
	}
	for _, slot := range f.Slots() { // or each return of an input would end limp-home for a moment
		if in.unsteady[slot] {
			in.supposed[slot].Validity = lighting.Lost
		}
	}
	return f.Recall(in.supposed)
}

// trueOnlyWhileUnseen finds a condition such as not valid(Ignition) before the first frame.
func (in *Slots) trueOnlyWhileUnseen(f *formula.Formula) bool {
	for _, slot := range f.Slots() {
		in.supposed[slot] = in.values[slot]
		if !in.values[slot].Seen {
			in.supposed[slot] = formula.Input{}
		}
	}
	return !f.Recall(in.supposed).True()
}

// awaits reports whether a formula, which may be nil, reads a value that has yet to come.
func (in *Slots) awaits(f *formula.Formula) bool {
	return f != nil && slices.ContainsFunc(f.Slots(), func(slot int) bool {
		m := in.cfg.MemoryAt(slot)
		return in.pending(slot) || m != nil && slices.ContainsFunc(m.Behind, in.pending)
	})
}

func (in *Slots) pending(slot int) bool { return in.values[slot].Validity == lighting.Pending }

// Flag returns a truth value as a Source does.
func Flag(b bool) Reading { return Reading{Value: truth(b)} }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
