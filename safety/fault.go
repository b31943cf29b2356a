// Package safety holds the gateway's policy as small state machines: when a
// fault is confirmed, when a message is lost, and how far heat dims a lamp.
// [Arbitrate] decides between everything that wants to set a lamp.
//
// Keep a [Supervisor] for each received message, a [ChipMonitor] and a [Derater]
// for each chip, and a [Condition] for each link. Their zero values are ready to use.
// Call Update when an input changes, and at the time that Due names.
//
// Nothing here does I/O or reads a clock. Times are durations since any fixed
// moment, and never go backwards.
package safety

import (
	"iter"
	"slices"
	"strconv"

	"github.com/lightgw/lightgw/lighting"
)

// FaultKind is the cause of a fault. Its number is sent in fault frames and never changes.
type FaultKind uint8

// The kinds of fault. Add a new one at the end, and give it a row in faultTable.
const (
	NoFault FaultKind = iota
	Open
	Short
	GroundShort
	WeakSupply
	ReferenceResistor
	PWMMissing
	HeatWarning
	HeatShutdown
	Reset
	Register
	ChainBroken
	ChainMismatch
	BusError
	PWMError
	Timeout
	Checksum
	Counter
	Length
	CANDown
	BusOff
	NoAnswer
	Invalid
	InputError
)

// Scope is the kind of thing that has a fault.
type Scope uint8

// The scopes.
const (
	OfGateway Scope = iota // its CAN interface
	OfLamp                 // one of its outputs
	OfChip
	OfBus
	OfLine
	OfMessage
	OfInput // a wired one
)

func (s Scope) String() string {
	return [...]string{"gateway", "lamp", "chip", "bus", "PWM line", "message", "input"}[s]
}

// FaultSpec describes a kind of fault in one scope.
type FaultSpec struct {
	Kind  FaultKind
	Name  string // in logs, metrics and scenarios
	Scope Scope
	Type  byte           // the DTC's third byte; unique within the scope
	Text  string         // of the DTC
	Test  lighting.Tests // the driver's test that finds it, for a lamp or a chip
	Needs string         // how to configure it, if it is not always detected
}

// faultTable is the source of fault frames, DTCs, metrics and what scenarios may expect.
// A chip's faults are reported in this order.
var faultTable = []FaultSpec{
	{Open, "open", OfLamp, 0x13, "open circuit", lighting.TestOpen, ""},
	{Short, "short", OfLamp, 0x12, "shorted LED", lighting.TestShort, ""},
	{GroundShort, "ground_short", OfLamp, 0x11, "short to ground", lighting.TestGroundShort, ""},

	{WeakSupply, "weak_supply", OfChip, 0x16, "LED supply too low", lighting.TestWeakSupply, ""},
	{ReferenceResistor, "rext", OfChip, 0x1E, "reference resistor out of range", lighting.TestReferenceResistor, ""},
	{HeatWarning, "heat_warning", OfChip, 0x98, "too hot", lighting.TestHeatWarning, ""},
	{HeatShutdown, "heat_shutdown", OfChip, 0x4B, "shut down by heat", lighting.TestHeatShutdown, ""},
	{Reset, "reset", OfChip, 0x49, "unexpected reset", lighting.TestReset, ""},
	{Register, "register", OfChip, 0x44, "corrupted register", lighting.TestRepaired, ""},
	{NoAnswer, "no_answer", OfChip, 0x87, "no answer", lighting.TestAnswer, ""},
	{Open, "open", OfChip, 0x13, "open circuit at one of its outputs", lighting.TestOpenSomewhere, ""},
	{PWMMissing, "pwm_missing", OfChip, 0x31, "no signal on a PWM input", lighting.TestPWMMissing, ""},

	{ChainBroken, "chain_broken", OfBus, 0x31, "no answer from the chain", 0, ""},
	{ChainMismatch, "chain_mismatch", OfBus, 0x4A, "other chips than configured", 0, ""},
	{BusError, "bus_error", OfBus, 0x04, "transfers fail", 0, ""},

	{PWMError, "pwm_error", OfLine, 0x04, "cannot be set", 0, "wire a PWM line to a chip"},

	{Timeout, "timeout", OfMessage, 0x87, "missing", 0, "give the message a timeout"},
	{Checksum, "checksum", OfMessage, 0x83, "wrong checksum", 0, "give the message e2e"},
	{Counter, "counter", OfMessage, 0x82, "wrong counter", 0, "give the message e2e with a counter"},
	{Length, "length", OfMessage, 0x81, "too short", 0, "read a signal of the message"},
	{Invalid, "invalid", OfMessage, 0x86, "invalid signal", 0, "list a signal's invalid values under can.signals"},

	{InputError, "input_error", OfInput, 0x29, "cannot be read, or is out of range", 0, "add an input under inputs"},

	{CANDown, "can_down", OfGateway, 0x31, "CAN interface down", 0, ""},
	{BusOff, "bus_off", OfGateway, 0x88, "bus off", 0, ""},
}

// FaultSpecs yields a row for each kind of fault and each scope that it has.
func FaultSpecs() iter.Seq[FaultSpec] { return slices.Values(faultTable) }

// Spec returns the kind's first row, or the zero value for an unknown kind.
func (k FaultKind) Spec() FaultSpec {
	for _, spec := range faultTable {
		if spec.Kind == k {
			return spec
		}
	}
	return FaultSpec{}
}

// String returns the name that logs, events and scenarios use.
func (k FaultKind) String() string {
	if k == NoFault {
		return "none"
	}
	if name := k.Spec().Name; name != "" {
		return name
	}
	return "fault_" + strconv.Itoa(int(k))
}

// FaultKinds lists every kind but NoFault, by number.
func FaultKinds() (kinds []FaultKind) {
	for _, spec := range faultTable {
		kinds = append(kinds, spec.Kind)
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

// ParseFaultKind returns the kind with the given name.
func ParseFaultKind(name string) (FaultKind, bool) {
	for _, spec := range faultTable {
		if spec.Name == name {
			return spec.Kind, true
		}
	}
	return NoFault, false
}
