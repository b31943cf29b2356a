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
	"github.com/lightgw/lightgw/lighting/chain"
	"github.com/lightgw/lightgw/safety"
)

// Families lists the chips that a configuration may name.
var Families = []*lighting.Family{
	chain.Family(bd18378.Member(), bd18377.Member()),
	bd2808.Family(),
	bd7844.Family(),
}

// FamilyOf returns nil for a part that is not listed.
func FamilyOf(part lighting.Part) *lighting.Family {
	for _, family := range Families {
		if slices.Contains(family.Parts, part) {
			return family
		}
	}
	return nil
}

// Chip is one LED driver.
type Chip struct {
	Name             string
	Part             lighting.Part
	Bus, Position    int
	Address          int     // unless it is Chained
	RExt             float64 // rext or riset; 0 if resistors outside set the currents
	Lines            []int   // the line on each PWM input; empty: the first input is tied low
	VLED, ThetaJA    float64 // 0: not given
	ShutdownOverride bool
	WriteOnly        bool // nothing can be read from it
	ErrorPinOnly     bool // but for an error pin, which shows an open while no other chip is lit
	SlowPWM          bool
	Codes            Codes
	Source           Position
}

// LEDVolts returns the LEDs' supply, as given or by default.
func (c *Chip) LEDVolts() float64 { return cmp.Or(c.VLED, defaultLEDVolts) }

// OutputName returns an output as a configuration writes it: left.3.
func (c *Chip) OutputName(channel int) string { return c.Name + "." + c.Part.OutputName(channel) }

func (c *Chip) options() (selected lighting.Options) {
	for option, on := range map[lighting.Options]bool{
		lighting.WriteOnly: c.WriteOnly, lighting.SlowPWM: c.SlowPWM, lighting.ShutdownOverride: c.ShutdownOverride,
	} {
		if on {
			selected |= option
		}
	}
	return selected
}

var faultSpecs = slices.Collect(safety.FaultSpecs())

func (c *Chip) detects(kind safety.FaultKind, scope safety.Scope) bool {
	return slices.ContainsFunc(faultSpecs, func(f safety.FaultSpec) bool { return f.Kind == kind && f.Scope == scope && c.Part.Detects&f.Test != 0 })
}

// Finds reports whether a kind of fault can be reported for the chip as a whole.
func (c *Chip) Finds(kind safety.FaultKind) bool {
	if c.ErrorPinOnly {
		return kind == safety.Open
	}
	return !c.WriteOnly && c.detects(kind, safety.OfChip) && (kind != safety.PWMMissing || len(c.Lines) > 0)
}

// FindsAtOutputs reports whether a kind of fault can be reported for the chip's single outputs.
func (c *Chip) FindsAtOutputs(kind safety.FaultKind) bool { return c.detects(kind, safety.OfLamp) }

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
		return c.Part.DutyStep * o.UntrimmedAmps()
	}
	return c.Part.DutyStep * c.Part.FullScale(c.RExt) // the DAC may be lower
}
