package inputs

import (
	"cmp"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// MessageState is a received message's health.
type MessageState struct {
	Validity lighting.Validity
	Fault    safety.FaultKind // that of its frames, or else of its values
	Heard    bool             // a good frame has come
	LastGood time.Duration    // and when
	Frames   FrameCounts
}

// Message returns a message's state.
func (r *Receiver) Message(i int) MessageState {
	m := &r.messages[i]
	validity, _ := m.supervisor.Values()
	return MessageState{Validity: validity, Fault: cmp.Or(m.reported, m.reportedInvalid), Heard: m.everGood, LastGood: m.lastGood, Frames: m.frames}
}

// State is the latest value of something that expressions read, valid or not.
type State struct {
	Value    float64
	Known    bool
	Validity lighting.Validity
}

// Inputs returns the state of each slot.
func (r *Receiver) Inputs() (states []State) {
	for _, input := range r.in.values {
		states = append(states, State{Value: input.Value, Known: input.Seen, Validity: input.Validity})
	}
	for i := range r.messages {
		for _, s := range r.messages[i].signals {
			states[s.slot].Value, states[s.slot].Known = s.latest, s.received
		}
	}
	return states
}
