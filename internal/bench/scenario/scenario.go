// Package scenario loads a scenario file: what to send to a simulated gateway,
// which faults to give its board, and what to expect of it.
//
// Times count from the gateway's start. A share is a fraction from 0 to 1.
package scenario

import (
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Scenario is valid for the configuration that it was loaded with.
type Scenario struct {
	Path     string
	Duration time.Duration // 0: not given

	// These are in order of At, and within one time in the file's order.
	Sends      []Send
	Settings   []Setting
	Injections []Injection
	Ambients   []Ambient
	Requests   []Request

	Expectations []Expectation // in the file's order
}

// Send changes how a message is sent, until its next Send.
type Send struct {
	At      time.Duration
	Message *dbc.Message
	Signals []SignalValue // multiplexers come before the signals they select; all fit their bits
	Stop    bool          // then there are no Signals and no Corrupt
	Corrupt Corruption    // only of a kind that the gateway checks this message for
}

// SignalValue is a signal and its physical value.
type SignalValue struct {
	Signal *dbc.Signal
	Value  float64
}

// Corruption is what is wrong with the frames of a Send.
type Corruption int

// The values of corrupt.
const (
	Intact Corruption = iota
	BadChecksum
	BadCounter
	BadLength
)

// Setting is what a wired input reads, until its next Setting.
type Setting struct {
	At    time.Duration
	Input int     // indexes the configuration's wired inputs
	Value float64 // as an expression reads it; NaN: it cannot be read
}

// Injection is a fault of the simulated board.
type Injection struct {
	At, Until time.Duration // Until is 0 for ever, and for a fault that is over at once
	Fault     sim.Fault
}

// Ambient sets the temperature around the simulated board.
type Ambient struct {
	At      time.Duration
	Celsius float64
}

// Request is what a tester asks of the UDS server, and the answer that it expects.
type Request struct {
	File string
	Line int

	At         time.Duration
	Unlock     bool // enter the extended session and send the key; then the rest is not set
	Data       []byte
	Functional bool
	Answer     Pattern
}

// Timing says when an expectation's condition must hold.
type Timing int

// The time forms.
const (
	At         Timing = iota // at From, which Until equals
	Within                   // at some time from From to Until
	Throughout               // at all times from From to Until
	Never                    // at no time from From to Until; an Until of 0 is the end of the replay
)

// Subject says what an expectation is about, and so which of its fields count.
type Subject int

// The subjects.
const (
	OfLamp Subject = iota
	OfFault
	OfMode
	OfMessage // one that the gateway sends
	OfValue   // a named one
)

// Expectation is a condition and the time for it.
type Expectation struct {
	File string
	Line int

	Timing      Timing
	From, Until time.Duration

	Subject Subject

	Lamp             int     // indexes the configuration's lamps
	Level, Tolerance float64 // shares of the lamp's current; for a signal or a value, Tolerance is in its unit
	Color            [3]byte // all 0: any
	HasTolerance     bool

	Fault  safety.FaultKind
	Target string // as fault.Fault's Target gives it; "": any
	Active bool

	Mode status.Mode

	Message *dbc.Message // with its real Cycle, which is 0 for the fault frame
	Signals []SignalValue

	Value    int // indexes the configuration's values
	Validity lighting.Validity
	Results  []float64 // if it is to be valid, one of these; a name may stand for several
}
