package uds

import (
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Scope is a kind of thing that has DTCs or a DID.
type Scope uint8

// The scopes.
const (
	OfGateway Scope = iota
	OfLamp
	OfChip
	OfBus
	OfLine
	OfMessage
)

func (s Scope) String() string {
	return [...]string{"gateway", "lamp", "chip", "bus", "PWM line", "message"}[s]
}

// Place is one such thing. Index is into the configuration's slice of them.
type Place struct {
	Scope Scope
	Index int
}

// PlaceOf returns whose DTC a fault sets: that of the narrowest thing that it names.
func PlaceOf(f fault.Fault) Place {
	switch {
	case f.Lamp != fault.None:
		return Place{OfLamp, f.Lamp}
	case f.Chip != fault.None:
		return Place{OfChip, f.Chip}
	case f.Bus != fault.None:
		return Place{OfBus, f.Bus}
	case f.Message != fault.None:
		return Place{OfMessage, f.Message}
	case f.Output != fault.None:
		return Place{OfLine, f.Output}
	}
	return Place{}
}

// Failure is a kind of fault in a kind of place. One kind may have a row for several scopes.
type Failure struct {
	Scope Scope
	Kind  safety.FaultKind
	Type  byte // the DTC's third byte; unique within the scope
	Text  string

	possible func(cfg *config.Config, index int) bool // nil: everywhere
}

// Failures gives every fault its failure type.
var Failures = []Failure{
	{OfLamp, safety.GroundShort, 0x11, "short to ground", lampFinds(safety.GroundShort)},
	{OfLamp, safety.Short, 0x12, "shorted LED", lampFinds(safety.Short)},
	{OfLamp, safety.Open, 0x13, "open circuit", lampFinds(safety.Open)},

	{OfChip, safety.Open, 0x13, "open circuit at one of its outputs", chipFinds(safety.Open)},
	{OfChip, safety.WeakSupply, 0x16, "LED supply too low", chipFinds(safety.WeakSupply)},
	{OfChip, safety.ReferenceResistor, 0x1E, "reference resistor out of range", chipFinds(safety.ReferenceResistor)},
	{OfChip, safety.PWMMissing, 0x31, "no signal on a PWM input", chipFinds(safety.PWMMissing)},
	{OfChip, safety.Register, 0x44, "corrupted register", chipFinds(safety.Register)},
	{OfChip, safety.Reset, 0x49, "unexpected reset", chipFinds(safety.Reset)},
	{OfChip, safety.HeatShutdown, 0x4B, "shut down by heat", chipFinds(safety.HeatShutdown)},
	{OfChip, safety.NoAnswer, 0x87, "no answer", chipFinds(safety.NoAnswer)},
	{OfChip, safety.HeatWarning, 0x98, "too hot", chipFinds(safety.HeatWarning)},

	{OfBus, safety.BusError, 0x04, "transfers fail", nil},
	{OfBus, safety.ChainBroken, 0x31, "no answer from the chain", isChain},
	{OfBus, safety.ChainMismatch, 0x4A, "other chips than configured", nil},

	{OfLine, safety.PWMError, 0x04, "cannot be set", nil},

	{OfMessage, safety.Length, 0x81, "too short", nil},
	{OfMessage, safety.Counter, 0x82, "wrong counter", messageCanHave(safety.Counter)},
	{OfMessage, safety.Checksum, 0x83, "wrong checksum", messageCanHave(safety.Checksum)},
	{OfMessage, safety.Invalid, 0x86, "invalid signal", messageCanHave(safety.Invalid)},
	{OfMessage, safety.Timeout, 0x87, "missing", messageCanHave(safety.Timeout)},

	{OfGateway, safety.CANDown, 0x31, "CAN interface down", nil},
	{OfGateway, safety.BusOff, 0x88, "bus off", nil},
}

func chipFinds(kind safety.FaultKind) func(*config.Config, int) bool {
	return func(cfg *config.Config, i int) bool { return cfg.Chips[i].Finds(kind) }
}

func lampFinds(kind safety.FaultKind) func(*config.Config, int) bool {
	return func(cfg *config.Config, i int) bool {
		return slices.ContainsFunc(cfg.Lamps[i].Outputs, func(o config.Output) bool { return cfg.Chips[o.Chip].FindsAtOutputs(kind) })
	}
}

func messageCanHave(kind safety.FaultKind) func(*config.Config, int) bool {
	return func(cfg *config.Config, i int) bool { return cfg.MessageCanHave(i, kind) }
}

func isChain(cfg *config.Config, i int) bool { return cfg.Buses[i].Kind == lighting.DaisyChain }

// DTC is one trouble code.
type DTC struct {
	Number uint32
	Place  Place
	Kind   safety.FaultKind
	Owner  string // the place's name
	Text   string // such as "lamp tail: open circuit"
}

// DTCs lists those of a configuration, place by place.
func DTCs(cfg *config.Config) (dtcs []DTC) {
	add := func(place Place, name string, code uint16) {
		owner := fmt.Sprintf("%v %s", place.Scope, name)
		if place.Scope == OfGateway {
			owner = name
		}
		for _, f := range Failures {
			if f.Scope == place.Scope && (f.possible == nil || f.possible(cfg, place.Index)) {
				dtcs = append(dtcs, DTC{uint32(code)<<8 | uint32(f.Type), place, f.Kind, name, owner + ": " + f.Text})
			}
		}
	}
	for i, l := range cfg.Lamps {
		add(Place{OfLamp, i}, l.Name, l.Codes.DTC)
	}
	for i, c := range cfg.Chips {
		add(Place{OfChip, i}, c.Name, c.Codes.DTC)
	}
	for i, b := range cfg.Buses {
		add(Place{OfBus, i}, b.Device, b.Codes.DTC)
	}
	for i, l := range cfg.Lines {
		add(Place{OfLine, i}, l.Name, l.Codes.DTC)
	}
	for i, m := range cfg.Messages {
		add(Place{OfMessage, i}, m.Name, m.Codes.DTC)
	}
	add(Place{}, "gateway", config.InterfaceDTC)
	return dtcs
}

// Status is a DTC's status byte.
type Status byte

// Its bits. The gateway has no tell-tale, and so no use for the highest.
const (
	TestFailed Status = 1 << iota
	FailedThisCycle
	Pending
	Confirmed
	UntestedSinceClear
	FailedSinceClear
	UntestedThisCycle

	AvailableStatus Status = 0x7F
)

// DTCFormat says, in the answer to CountByStatus, that the numbers are plain ISO 14229 ones.
const DTCFormat = 0x01

// StatusField describes a Status.
var StatusField = Field{Name: "status", Size: 1, Form: Bits, Names: enumerate(
	"test_failed", "failed_this_cycle", "pending", "confirmed", "untested_since_clear", "failed_since_clear", "untested_this_cycle")}

func (s Status) String() string { return Value{StatusField, []byte{byte(s)}}.String() }
