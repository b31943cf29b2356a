// Package safety holds the gateway's policy as small state machines: when a
// fault is believed, when a message is lost, and how far heat dims a lamp.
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
	"slices"
	"strconv"
)

// FaultKind is the cause of a fault. Its number is sent in fault frames and never changes.
type FaultKind uint8

// The kinds of fault.
const (
	NoFault FaultKind = 0

	// Of one output. Open is also of a chip whose flag names none.
	Open        FaultKind = 1
	Short       FaultKind = 2
	GroundShort FaultKind = 3

	// Of a chip.
	WeakSupply        FaultKind = 4
	ReferenceResistor FaultKind = 5
	PWMMissing        FaultKind = 6 // of one of its PWM inputs
	HeatWarning       FaultKind = 7
	HeatShutdown      FaultKind = 8
	Reset             FaultKind = 9
	Register          FaultKind = 10

	// Of a bus or a PWM line.
	ChainBroken   FaultKind = 11
	ChainMismatch FaultKind = 12
	BusError      FaultKind = 13
	PWMError      FaultKind = 14

	// Of a received message.
	Timeout  FaultKind = 15
	Checksum FaultKind = 16
	Counter  FaultKind = 17
	Length   FaultKind = 18

	// Of the CAN interface.
	CANDown FaultKind = 19
	BusOff  FaultKind = 20

	// Of a chip with an address.
	NoAnswer FaultKind = 21

	// Of a received message, one of whose signals has an invalid value.
	Invalid FaultKind = 22
)

var faultNames = [...]string{
	NoFault: "none",
	Open:    "open", Short: "short", GroundShort: "ground_short",
	WeakSupply: "weak_supply", ReferenceResistor: "rext", PWMMissing: "pwm_missing",
	HeatWarning: "heat_warning", HeatShutdown: "heat_shutdown", Reset: "reset", Register: "register",
	ChainBroken: "chain_broken", ChainMismatch: "chain_mismatch", BusError: "bus_error", PWMError: "pwm_error",
	Timeout: "timeout", Checksum: "checksum", Counter: "counter", Length: "length",
	CANDown: "can_down", BusOff: "bus_off", NoAnswer: "no_answer", Invalid: "invalid",
}

// String returns the name that logs, events and scenarios use.
func (k FaultKind) String() string {
	if int(k) >= len(faultNames) {
		return "fault_" + strconv.Itoa(int(k))
	}
	return faultNames[k]
}

// FaultKinds lists every kind but NoFault, by number.
func FaultKinds() []FaultKind {
	kinds := make([]FaultKind, len(faultNames)-1)
	for i := range kinds {
		kinds[i] = FaultKind(i + 1)
	}
	return kinds
}

// ParseFaultKind returns the kind with the given name.
func ParseFaultKind(name string) (FaultKind, bool) {
	i := slices.Index(faultNames[:], name)
	return FaultKind(max(i, 0)), i > 0
}
