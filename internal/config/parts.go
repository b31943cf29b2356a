package config

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/suggest"
	"github.com/lightgw/lightgw/internal/yamlfile"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
	"github.com/lightgw/lightgw/lighting/bd2808"
	"github.com/lightgw/lightgw/lighting/bd7844"
	"github.com/lightgw/lightgw/safety"
)

// partKind is what a configuration may say of a type of chip.
type partKind struct {
	lighting.Part
	family      string // chips of one family share a bus
	resistorKey string // "": resistors outside set the currents
	chipKeys    []string
	busKeys     []string

	maxClockHz           func(*Bus, *Chip) int // nil: the Part's
	darkWithoutReference bool                  // others go on at a current of their own
	dutyStep             float64               // the coarsest of a chip with its own PWM

	// Of the chip, and of each of its outputs; found only where it can be read.
	faults, outputFaults []safety.FaultKind
}

var parts = []partKind{
	{
		Part: bd18378.Part(), family: "chain", resistorKey: "rext", chipKeys: []string{"pwm"}, busKeys: []string{"error_pin"},
		faults: []safety.FaultKind{
			safety.WeakSupply, safety.ReferenceResistor, safety.PWMMissing, safety.HeatWarning, safety.HeatShutdown, safety.Reset, safety.Register,
		},
		outputFaults: []safety.FaultKind{safety.Open, safety.Short, safety.GroundShort},
	},
	{
		Part: bd18377.Part(), family: "chain", resistorKey: "rext", chipKeys: []string{"pwm", "shutdown_override"}, busKeys: []string{"error_pin"},
		faults:       []safety.FaultKind{safety.WeakSupply, safety.HeatWarning, safety.HeatShutdown, safety.Reset, safety.Register},
		outputFaults: []safety.FaultKind{safety.Open, safety.Short},
	},
	{
		Part: bd2808.Part(), family: "bd2808", resistorKey: "riset", chipKeys: []string{"address"},
		busKeys: []string{"error_pin", "enable_pin", "read_back"}, dutyStep: 4.0 / 512, darkWithoutReference: true,
		faults: []safety.FaultKind{safety.Open, safety.ReferenceResistor, safety.NoAnswer},
		maxClockHz: func(bus *Bus, _ *Chip) int {
			if bus.ReadBack {
				return bd2808.MaxReadBackHz
			}
			return bd2808.Part().MaxClockHz
		},
	},
	{
		Part: bd7844.Part(), family: "bd7844", chipKeys: []string{"address", "write_only", "pwm_rate"},
		busKeys: []string{"reset_pin"}, dutyStep: 2.0 / 256,
		faults: []safety.FaultKind{safety.Reset, safety.Register, safety.NoAnswer},
		maxClockHz: func(_ *Bus, chip *Chip) int {
			if chip.WriteOnly {
				return bd7844.MaxWriteOnlyHz
			}
			return bd7844.Part().MaxClockHz
		},
	},
}

// kindOf returns the zero value for a chip whose type had a mistake.
func kindOf(chip *Chip) partKind {
	if i := slices.IndexFunc(parts, func(p partKind) bool { return p.Name == chip.Part.Name }); i >= 0 {
		return parts[i]
	}
	return partKind{}
}

// Finds reports whether a kind of fault can be reported for the chip as a whole.
func (c *Chip) Finds(kind safety.FaultKind) bool {
	if c.ErrorPinOnly {
		return kind == safety.Open
	}
	return !c.WriteOnly && slices.Contains(kindOf(c).faults, kind) && (kind != safety.PWMMissing || len(c.Lines) > 0)
}

// FindsAtOutputs reports whether a kind of fault can be reported for the chip's single outputs.
func (c *Chip) FindsAtOutputs(kind safety.FaultKind) bool {
	return slices.Contains(kindOf(c).outputFaults, kind)
}

// DarkWithoutReference reports whether a fault of its reference resistor puts the chip's outputs out.
func (c *Chip) DarkWithoutReference() bool { return kindOf(c).darkWithoutReference }

// Chained reports whether the chip is part of a daisy chain, and has no address.
func (c *Chip) Chained() bool { return c.Part.MaxChips == 0 }

// refuseOthers reports the keys that belong to other types of chip than this one.
func (p partKind) refuseOthers(fields yamlfile.Fields, keysOf func(partKind) []string) {
	owners := map[string][]string{}
	var keys []string
	for _, other := range parts {
		for _, key := range keysOf(other) {
			if owners[key] = append(owners[key], other.Name); len(owners[key]) == 1 && !slices.Contains(keysOf(p), key) {
				keys = append(keys, key)
			}
		}
	}
	for _, key := range keys {
		fields.Refuse("is an option of the "+suggest.Or(owners[key])+" only", key)
	}
}

// What follows the part in an order code such as BD18378EFV-ME2: package, grade and packing.
var orderSuffix = regexp.MustCompile(`-?[ae]?(?:efv|fv|muv)(?:-m|-lb)?(?:-?[eh]2)?$`)

func readPart(v yamlfile.Value) (partKind, bool) {
	text, ok := v.Text()
	if !ok {
		return partKind{}, false
	}
	name := orderSuffix.ReplaceAllString(strings.ToLower(strings.ReplaceAll(text, " ", "")), "")
	var known []string
	for _, part := range parts {
		if part.Name == name {
			return part, true
		}
		known = append(known, part.Name)
	}
	v.Errorf("unknown chip type %s; use %s", suggest.Quote(text), suggest.Or(known))
	return partKind{}, false
}
