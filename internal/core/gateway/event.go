package gateway

import (
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// EventKind says which of an Event's fields are set.
type EventKind uint8

// The kinds of event.
const (
	FaultChanged    EventKind = iota // Fault, Active, and for some kinds Detail
	ModeChanged                      // Mode
	DeratingChanged                  // Chip, Active
	LampDecided                      // Lamp, Verdict
	SignalChanged                    // Signal, Value, and Input, its slot
	SignalSaturated                  // Message, Signal: a published value did not fit
	ValidityChanged                  // Signal, Validity, and Input, its slot
)

// Event is a change that the owner may want to log or show.
type Event struct {
	At   time.Duration
	Kind EventKind

	Fault  fault.Fault
	Active bool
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

func (g *Gateway) emit(e Event) {
	e.At = g.now
	g.ports.Emit(e)
}

func (g *Gateway) setFault(f fault.Fault, active bool, detail error) {
	g.status.SetFault(f, active)
	g.recordFault(f, active)
	e := Event{At: g.now, Kind: FaultChanged, Fault: f, Active: active, Detail: detail}
	g.faults = slices.DeleteFunc(g.faults, func(standing Event) bool { return standing.Fault == f })
	if active {
		g.faults = append(g.faults, e)
		g.confirmed[f]++
	}
	g.emit(e)
}

// Saturation words a SignalSaturated event as a warning.
func (e *Event) Saturation() string {
	low, high := e.Signal.Limits()
	return fmt.Sprintf("a value for the published signal %s.%s is outside %g to %g, so the nearest was sent; limit it with min() or max()",
		e.Message.Name, e.Signal.Name, low, high)
}
