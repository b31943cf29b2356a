package sim

import (
	"fmt"
	"math"
)

// FaultKind is something that can go wrong, named as in a scenario.
type FaultKind string

// Faults of an output.
const (
	Open        FaultKind = "open"
	Short       FaultKind = "short" // across the LED
	GroundShort FaultKind = "ground_short"
)

// Faults of a chip.
const (
	WeakSupply  FaultKind = "weak_supply" // the LED supply sags to Value volts
	RExt        FaultKind = "rext"        // the reference resistor is open
	Overheat    FaultKind = "overheat"    // the die is at Value °C; see Fault.Rate
	Reset       FaultKind = "reset"       // one shot: the logic supply dips
	PowerLoss   FaultKind = "power_loss"
	ChainBroken FaultKind = "chain_broken" // the wire after the chip is cut and reads low
	Register    FaultKind = "register"     // one shot: a seeded bit flips, locked or not
)

// Faults of a PWM line, or of one chip's input.
const (
	PWMMissing FaultKind = "pwm_missing"  // stuck high, which is inactive
	PWMStuckOn FaultKind = "pwm_stuck_on" // stuck low
)

// Faults of a bus.
const (
	Noise    FaultKind = "noise"     // Value is the bit error rate on each data wire
	BusError FaultKind = "bus_error" // transfers fail with ErrBus
	BusHang  FaultKind = "bus_hang"  // transfers do not return; see Board.Hung
)

// FaultKinds lists every kind.
func FaultKinds() []FaultKind {
	return []FaultKind{
		Open, Short, GroundShort,
		WeakSupply, RExt, Overheat, Reset, PowerLoss, ChainBroken, Register,
		PWMMissing, PWMStuckOn,
		Noise, BusError, BusHang,
	}
}

// Scope is what a kind of fault strikes, and so which fields of a Fault count.
type Scope int

// The scopes.
const (
	OfOutput Scope = iota // Chip and Output
	OfChip                // Chip
	OfPWM                 // Line; or, if that is ChipInput, Chip and its input number in Output
	OfBus                 // Bus
)

// ChipInput as a Fault's Line confines a PWM fault to one chip's pin.
const ChipInput = -1

// Fault is one fault at one place.
type Fault struct {
	Kind                    FaultKind
	Chip, Output, Line, Bus int     // see Scope
	Value                   float64 // taken as it is; see FaultKind.DefaultValue

	// Rate is for Overheat, in °C/s. At 0 the die is held at Value, whatever
	// the chip does. Otherwise outside heat raises it at this rate, by as much
	// as would take it to Value; dimming the LEDs works against that.
	Rate float64
}

func (k FaultKind) String() string { return string(k) }

// Scope returns what the kind strikes.
func (k FaultKind) Scope() Scope {
	switch k {
	case Open, Short, GroundShort:
		return OfOutput
	case PWMMissing, PWMStuckOn:
		return OfPWM
	case Noise, BusError, BusHang:
		return OfBus
	default:
		return OfChip
	}
}

// OneShot reports whether the fault is over as soon as it is injected.
func (k FaultKind) OneShot() bool { return k == Reset || k == Register }

// DefaultValue returns the Value that ParseFault gives, or 0 if the kind takes none.
func (k FaultKind) DefaultValue() float64 {
	switch k {
	case WeakSupply:
		return 2 // too little for a red LED, so that lit outputs also read as open
	case Overheat:
		return 140 // above the chain chips' warnings and below their shutdowns
	case Noise:
		return 0.001
	default:
		return 0
	}
}

// ValueRange returns the Values that a user may give, if the kind takes one.
func (k FaultKind) ValueRange() (low, high float64, takesValue bool) {
	switch k {
	case WeakSupply:
		return 0, 40, true
	case Overheat:
		return -60, 300, true
	case Noise:
		return 0, 1, true
	default:
		return 0, 0, false
	}
}

// Check refuses a Value or Rate that makes no sense for the kind.
// Call it on numbers that come from a user.
func (f Fault) Check() error {
	switch {
	case f.Rate != 0 && f.Kind != Overheat:
		return fmt.Errorf("%s takes no rate: remove it", f.Kind)
	case f.Value != 0 && f.Kind.DefaultValue() == 0:
		return fmt.Errorf("%s takes no value: remove it", f.Kind)
	case !isAmount(f.Rate):
		return fmt.Errorf("the rate of %s is %v: give °C per second, above 0", f.Kind, f.Rate)
	case f.Kind == WeakSupply && !isAmount(f.Value):
		return fmt.Errorf("the value of %s is %v: give the supply in volts, 0 or more", f.Kind, f.Value)
	case f.Kind == Overheat && !isAmount(math.Abs(f.Value)):
		return fmt.Errorf("the value of %s is %v: give the die's temperature in °C", f.Kind, f.Value)
	case f.Kind == Noise && (!isAmount(f.Value) || f.Value > 1):
		return fmt.Errorf("the value of %s is %v: give a bit error rate from 0 to 1, such as 0.001", f.Kind, f.Value)
	}
	return nil
}
