package inputs

import (
	"slices"

	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
)

// Values reports the changes of the named values. Expressions do not need it, since they hold their own copies.
type Values struct {
	loop   *event.Loop
	in     *Slots
	states []State
}

// NewValues returns values that are all pending.
func NewValues(loop *event.Loop, in *Slots) *Values {
	v := &Values{loop: loop, in: in}
	v.Reload()
	return v
}

// Reload must come after the slots have been reloaded. The next Update reports every value again.
func (v *Values) Reload() {
	v.states = slices.Repeat([]State{{Validity: lighting.Pending}}, len(v.in.cfg.Values))
}

// Update must come after the lamps have been updated, and so does not see an edge.
func (v *Values) Update() {
	for i, was := range v.states {
		result, state := v.in.Evaluate(v.in.cfg.Values[i].Formula), &v.states[i]
		state.Validity = result.Validity
		if result.Validity == lighting.Valid {
			state.Value, state.Known = result.Value, true
		}
		if *state != was {
			v.loop.Emit(event.Event{Kind: event.ValueChanged, Input: i, Value: state.Value, Validity: state.Validity})
		}
	}
}

// States returns each one's last valid result, and its validity.
func (v *Values) States() []State { return slices.Clone(v.states) }
