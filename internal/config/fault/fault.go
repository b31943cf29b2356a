// Package fault says what a fault is and where, in terms of a configuration.
package fault

import (
	"slices"
	"strconv"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/safety"
)

// None is the value of a Fault's fields that do not apply to it.
const None = -1

// Fault is one cause in one place. The fields index the configuration's slices.
type Fault struct {
	Kind    safety.FaultKind
	Bus     int
	Chip    int
	Output  int // of the chip; for PWMMissing its PWM input, and for a fault of a PWM line or a wired input, that one
	Lamp    int
	Message int
}

// OfInterface returns a fault of the CAN interface.
func OfInterface(kind safety.FaultKind) Fault {
	return Fault{Kind: kind, Bus: None, Chip: None, Output: None, Lamp: None, Message: None}
}

// OfMessage returns a fault of a received message.
func OfMessage(kind safety.FaultKind, message int) Fault {
	f := OfInterface(kind)
	f.Message = message
	return f
}

// OfLine returns a fault of a PWM line.
func OfLine(kind safety.FaultKind, line int) Fault {
	f := OfInterface(kind)
	f.Output = line
	return f
}

// OfInput returns a fault of a wired input.
func OfInput(kind safety.FaultKind, input int) Fault { return OfLine(kind, input) }

// OfBus returns a fault of a whole chain.
func OfBus(kind safety.FaultKind, bus int) Fault {
	f := OfInterface(kind)
	f.Bus = bus
	return f
}

// OfChip returns a fault of a chip.
func OfChip(kind safety.FaultKind, bus, chip int) Fault {
	f := OfBus(kind, bus)
	f.Chip = chip
	return f
}

// At narrows a chip's fault to an output or PWM input, and its lamp.
func (f Fault) At(output, lamp int) Fault {
	f.Output, f.Lamp = output, lamp
	return f
}

// With removes f from a list, and adds it at the end if it is active.
func With(faults []Fault, f Fault, active bool) []Fault {
	faults = slices.DeleteFunc(faults, func(other Fault) bool { return other == f })
	if active {
		return append(faults, f)
	}
	return faults
}

// Possible lists the places where the gateway could report a kind of fault.
func Possible(cfg *config.Config, kind safety.FaultKind) (faults []Fault) {
	add := func(f Fault, possible bool) {
		if possible {
			faults = append(faults, f)
		}
	}
	for i, lamp := range cfg.Lamps {
		for _, o := range lamp.Outputs {
			add(OfChip(kind, cfg.Chips[o.Chip].Bus, o.Chip).At(o.Channel, i), cfg.Chips[o.Chip].FindsAtOutputs(kind))
		}
	}
	for i, chip := range cfg.Chips {
		add(OfChip(kind, chip.Bus, i), chip.Finds(kind) && kind != safety.PWMMissing)
		for input := range chip.Lines {
			add(OfChip(kind, chip.Bus, i).At(input, None), chip.Finds(kind) && kind == safety.PWMMissing)
		}
	}
	scope := kind.Spec().Scope
	for i := range cfg.Buses {
		add(OfBus(kind, i), scope == safety.OfBus)
	}
	for i := range cfg.Lines {
		add(OfLine(kind, i), scope == safety.OfLine)
	}
	for i := range cfg.Wired {
		add(OfInput(kind, i), scope == safety.OfInput)
	}
	for i := range cfg.Messages {
		add(OfMessage(kind, i), cfg.MessageCanHave(i, kind))
	}
	add(OfInterface(kind), scope == safety.OfGateway)
	return faults
}

// LampsOn returns the lamp on each output of each chip, or None.
func LampsOn(cfg *config.Config) [][]int {
	lamps := make([][]int, len(cfg.Chips))
	for i := range cfg.Chips {
		lamps[i] = slices.Repeat([]int{None}, cfg.Chips[i].Part.Outputs)
	}
	for i := range cfg.Lamps {
		for _, o := range cfg.Lamps[i].Outputs {
			lamps[o.Chip][o.Channel] = i
		}
	}
	return lamps
}

// Target names the place as events and scenarios do: left.3, left.pwm0, left, BCM_Lights.
func (f Fault) Target(cfg *config.Config) string {
	switch {
	case f.Kind == safety.PWMMissing:
		return cfg.Chips[f.Chip].Name + ".pwm" + strconv.Itoa(f.Output)
	case f.Kind.Spec().Scope == safety.OfLine:
		return cfg.Lines[f.Output].Name
	case f.Kind.Spec().Scope == safety.OfInput:
		return cfg.Wired[f.Output].Name
	case f.Output != None:
		return cfg.Chips[f.Chip].OutputName(f.Output)
	case f.Chip != None:
		return cfg.Chips[f.Chip].Name
	case f.Bus != None:
		return cfg.Buses[f.Bus].Device
	case f.Message != None:
		return cfg.Messages[f.Message].Name
	}
	return cfg.Interface
}

// Name returns the kind and the Target: open left.3.
func (f Fault) Name(cfg *config.Config) string { return f.Kind.String() + " " + f.Target(cfg) }
