package config

import (
	"cmp"
	"math"
	"slices"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
	"github.com/lightgw/lightgw/lighting/bd2808"
	"github.com/lightgw/lightgw/lighting/bd7844"
	"github.com/lightgw/lightgw/safety"
)

// PartKind is what a configuration may say of a type of chip.
type PartKind struct {
	lighting.Part
	Family      string // chips of one family share a bus
	ResistorKey string // "": resistors outside set the currents
	ChipKeys    []string
	BusKeys     []string

	MaxClockFor          func(*Bus, *Chip) int // nil: the Part's
	darkWithoutReference bool                  // others go on at a current of their own
	dutyStep             float64               // the coarsest of a chip with its own PWM

	// Of the chip, and of each of its outputs; found only where it can be read.
	faults, outputFaults []safety.FaultKind
}

// Parts lists the types of chip.
var Parts = []PartKind{
	{
		Part: bd18378.Part(), Family: "chain", ResistorKey: "rext", ChipKeys: []string{"pwm"}, BusKeys: []string{"error_pin"},
		faults: []safety.FaultKind{
			safety.WeakSupply, safety.ReferenceResistor, safety.PWMMissing, safety.HeatWarning, safety.HeatShutdown, safety.Reset, safety.Register,
		},
		outputFaults: []safety.FaultKind{safety.Open, safety.Short, safety.GroundShort},
	},
	{
		Part: bd18377.Part(), Family: "chain", ResistorKey: "rext", ChipKeys: []string{"pwm", "shutdown_override"}, BusKeys: []string{"error_pin"},
		faults:       []safety.FaultKind{safety.WeakSupply, safety.HeatWarning, safety.HeatShutdown, safety.Reset, safety.Register},
		outputFaults: []safety.FaultKind{safety.Open, safety.Short},
	},
	{
		Part: bd2808.Part(), Family: "bd2808", ResistorKey: "riset", ChipKeys: []string{"address"},
		BusKeys: []string{"error_pin", "enable_pin", "read_back"}, dutyStep: 4.0 / 512, darkWithoutReference: true,
		faults: []safety.FaultKind{safety.Open, safety.ReferenceResistor, safety.NoAnswer},
		MaxClockFor: func(bus *Bus, _ *Chip) int {
			if bus.ReadBack {
				return bd2808.MaxReadBackHz
			}
			return bd2808.Part().MaxClockHz
		},
	},
	{
		Part: bd7844.Part(), Family: "bd7844", ChipKeys: []string{"address", "write_only", "pwm_rate"},
		BusKeys: []string{"reset_pin"}, dutyStep: 2.0 / 256,
		faults: []safety.FaultKind{safety.Reset, safety.Register, safety.NoAnswer},
		MaxClockFor: func(_ *Bus, chip *Chip) int {
			if chip.WriteOnly {
				return bd7844.MaxWriteOnlyHz
			}
			return bd7844.Part().MaxClockHz
		},
	},
}

// KindOf returns the zero value for a chip whose type had a mistake.
func KindOf(chip *Chip) PartKind {
	if i := slices.IndexFunc(Parts, func(p PartKind) bool { return p.Name == chip.Part.Name }); i >= 0 {
		return Parts[i]
	}
	return PartKind{}
}

// Finds reports whether a kind of fault can be reported for the chip as a whole.
func (c *Chip) Finds(kind safety.FaultKind) bool {
	if c.ErrorPinOnly {
		return kind == safety.Open
	}
	return !c.WriteOnly && slices.Contains(KindOf(c).faults, kind) && (kind != safety.PWMMissing || len(c.Lines) > 0)
}

// FindsAtOutputs reports whether a kind of fault can be reported for the chip's single outputs.
func (c *Chip) FindsAtOutputs(kind safety.FaultKind) bool {
	return slices.Contains(KindOf(c).outputFaults, kind)
}

// DarkWithoutReference reports whether a fault of its reference resistor puts the chip's outputs out.
func (c *Chip) DarkWithoutReference() bool { return KindOf(c).darkWithoutReference }

// Chained reports whether the chip is part of a daisy chain, and has no address.
func (c *Chip) Chained() bool { return c.Part.MaxChips == 0 }

// FullScale returns the largest current that an output of the chip may have.
func (c *Chip) FullScale() float64 {
	limit := cmp.Or(c.Part.MaxAmps, math.Inf(1))
	if c.RExt == 0 {
		return limit
	}
	return min(c.Part.FullScale(c.RExt), limit)
}

// StepAmps returns the coarsest step of the mean current at an output of a chip.
func (c *Chip) StepAmps(o Output) float64 {
	switch {
	case !c.Part.OwnPWM:
		return c.Part.FullScale(c.RExt) / float64(c.Part.Steps)
	case c.RExt == 0:
		return KindOf(c).dutyStep * o.UntrimmedAmps()
	}
	return KindOf(c).dutyStep * c.Part.FullScale(c.RExt) // the DAC may be lower
}

// WriteOnlyAddresses returns those of a bus's chips that never answer.
func (c *Config) WriteOnlyAddresses(bus *Bus) (addresses []uint16) {
	for _, i := range bus.Chips {
		if c.Chips[i].WriteOnly {
			addresses = append(addresses, uint16(c.Chips[i].Address))
		}
	}
	return addresses
}
