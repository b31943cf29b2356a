package uds

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Place is a thing that has DTCs or a DID. Index is into the configuration's slice of them.
type Place struct {
	Scope safety.Scope
	Index int
}

// Title puts the kind of place before a name, as in "lamp tail".
func (p Place) Title(name string) string {
	if p.Scope == safety.OfGateway {
		return name
	}
	return fmt.Sprintf("%v %s", p.Scope, name)
}

// PlaceOf returns whose DTC a fault sets: that of the narrowest thing that it names.
func PlaceOf(f fault.Fault) Place {
	switch {
	case f.Lamp != fault.None:
		return Place{safety.OfLamp, f.Lamp}
	case f.Chip != fault.None:
		return Place{safety.OfChip, f.Chip}
	case f.Bus != fault.None:
		return Place{safety.OfBus, f.Bus}
	case f.Message != fault.None:
		return Place{safety.OfMessage, f.Message}
	case f.Output != fault.None:
		return Place{f.Kind.Spec().Scope, f.Output}
	}
	return Place{}
}

// Failures lists the faults in the order of their DTCs.
var Failures = slices.SortedStableFunc(safety.FaultSpecs(), func(a, b safety.FaultSpec) int { return cmp.Compare(a.Type, b.Type) })

// hasDTC reports whether the thing at an index of the fault's scope has a DTC for it.
func hasDTC(cfg *config.Config, f safety.FaultSpec, i int) bool {
	switch f.Scope {
	case safety.OfLamp:
		return slices.ContainsFunc(cfg.Lamps[i].Outputs, func(o config.Output) bool { return cfg.Chips[o.Chip].FindsAtOutputs(f.Kind) })
	case safety.OfChip:
		return cfg.Chips[i].Finds(f.Kind)
	case safety.OfMessage:
		return f.Kind == safety.Length || cfg.MessageCanHave(i, f.Kind)
	default:
		return f.Kind != safety.ChainBroken || cfg.Buses[i].Kind == lighting.DaisyChain
	}
}

// DTC is one trouble code.
type DTC struct {
	Number uint32
	Place  Place
	Kind   safety.FaultKind
	Text   string // such as "lamp tail: open circuit"
}

// DTCs lists those of a configuration, place by place.
func DTCs(cfg *config.Config) (dtcs []DTC) {
	add := func(place Place, name string, code uint16) {
		for _, f := range Failures {
			if f.Scope == place.Scope && hasDTC(cfg, f, place.Index) {
				dtcs = append(dtcs, DTC{uint32(code)<<8 | uint32(f.Type), place, f.Kind, place.Title(name) + ": " + f.Text})
			}
		}
	}
	for i, l := range cfg.Lamps {
		add(Place{safety.OfLamp, i}, l.Name, l.Codes.DTC)
	}
	for i, c := range cfg.Chips {
		add(Place{safety.OfChip, i}, c.Name, c.Codes.DTC)
	}
	for i, b := range cfg.Buses {
		add(Place{safety.OfBus, i}, b.Device, b.Codes.DTC)
	}
	for i, l := range cfg.Lines {
		add(Place{safety.OfLine, i}, l.Name, l.Codes.DTC)
	}
	for i, m := range cfg.Messages {
		add(Place{safety.OfMessage, i}, m.Name, m.Codes.DTC)
	}
	for i, w := range cfg.Wired {
		add(Place{safety.OfInput, i}, w.Name, w.Codes.DTC)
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
