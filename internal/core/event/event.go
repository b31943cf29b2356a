// Package event is what the parts of the core share: the time, the next wake-up,
// the events that they report, and the faults that are active.
package event

import (
	"fmt"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Kind says which of an Event's fields are set.
type Kind uint8

// The kinds of event.
const (
	FaultChanged    Kind = iota // Fault, Active, and for some kinds Detail
	ModeChanged                 // Mode
	DeratingChanged             // Chip, Active
	LampDecided                 // Lamp, Verdict
	SignalChanged               // Signal, Value, and Input, its slot
	SignalSaturated             // Message, Signal: a published value did not fit
	ValidityChanged             // Signal, Validity, and Input, its slot
	ValueChanged                // Input, which indexes the named values; Validity; Value, the last valid one
	WiredChanged                // Input, which indexes the wired inputs; Validity; Value, the last valid one

	// These explain what a lamp does, for a replay's results.
	TimerRanOut       // Input, its slot. It comes before the decisions that follow from it
	FadeBegan         // Lamp
	FadeEnded         // Lamp, Jump
	FadeInterrupted   // Lamp, Jump
	CompletingChanged // Lamp, Active: its rule no longer decides, and only completes its flashes
	PhaseChanged      // Lamp, whose rule has flash_low; Active: the lit phase
)

// Event is a change that the owner may want to log or show.
type Event struct {
	At   time.Duration
	Kind Kind

	Fault  fault.Fault
	Active bool
	Jump   bool // the light changes at once now, so the fade shows no further step
	Detail error

	Mode    status.Mode
	Chip    int
	Lamp    int
	Verdict safety.Verdict

	Message  *dbc.Message
	Signal   *dbc.Signal
	Input    int
	Value    float64
	Validity lighting.Validity
}

// Saturation returns the warning for a SignalSaturated event.
func (e *Event) Saturation() string {
	low, high := e.Signal.Limits()
	return fmt.Sprintf("a value for the published signal %s.%s is outside %g to %g, so the nearest was sent; limit it with min() or max()",
		e.Message.Name, e.Signal.Name, low, high)
}
