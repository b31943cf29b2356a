package sim

import (
	"fmt"
	"math"
	"slices"
)

// FaultKind is something that can go wrong, named as in a scenario.
type FaultKind string

// The kinds. Each has a row in faultTable.
const (
	Open        FaultKind = "open"
	Short       FaultKind = "short" // across the LED
	GroundShort FaultKind = "ground_short"
	WeakSupply  FaultKind = "weak_supply" // the LED supply sags to Value volts
	RExt        FaultKind = "rext"        // the reference resistor is open
	Overheat    FaultKind = "overheat"    // the die is at Value °C; see Fault.Rate
	Reset       FaultKind = "reset"       // the logic supply dips
	PowerLoss   FaultKind = "power_loss"
	ChainBroken FaultKind = "chain_broken" // the wire after the chip is cut and reads low
	Register    FaultKind = "register"     // a seeded bit flips, locked or not
	PWMMissing  FaultKind = "pwm_missing"  // stuck high, which is inactive
	PWMStuckOn  FaultKind = "pwm_stuck_on" // stuck low
	Noise       FaultKind = "noise"        // Value is the bit error rate on each data wire
	BusError    FaultKind = "bus_error"    // transfers fail with ErrBus
	BusHang     FaultKind = "bus_hang"     // transfers do not return; see Board.Hung
)

type faultSpec struct {
	kind           FaultKind
	scope          Scope
	category, text string // see Describe
	value          valueSpec
}

// valueSpec is zero for a kind that takes no Value.
type valueSpec struct {
	usual, low, high float64
	unit             string
}

// faultTable is the source of what scenarios, the live view and reports know of injected faults.
var faultTable = []faultSpec{
	{Open, OfOutput, "failed LED", "The LED on %s is open.", valueSpec{}},
	{Short, OfOutput, "failed LED", "The LED on %s is shorted.", valueSpec{}},
	{GroundShort, OfOutput, "failed LED", "Output %s is shorted to ground.", valueSpec{}},
	{WeakSupply, OfChip, "supply", "The LED supply of chip %s has dropped.", valueSpec{2, 0, 40, "V"}}, // too little for a red LED
	{RExt, OfChip, "chip fault", "The reference resistor of chip %s is open.", valueSpec{}},
	{Overheat, OfChip, "heat", "Chip %s is heated from outside.", valueSpec{140, -60, 300, "°C"}}, // between warning and shutdown
	{Reset, OfChip, "chip reset", "Chip %s has reset, which turns its outputs off.", valueSpec{}},
	{PowerLoss, OfChip, "supply", "Chip %s has no power.", valueSpec{}},
	{ChainBroken, OfChip, "wiring", "The chain is cut after chip %s.", valueSpec{}},
	{Register, OfChip, "chip fault", "A bit has flipped in a register of chip %s.", valueSpec{}},
	{PWMMissing, OfPWM, "wiring", "The PWM signal %s is stuck inactive.", valueSpec{}},
	{PWMStuckOn, OfPWM, "wiring", "The PWM signal %s is stuck active.", valueSpec{}},
	{Noise, OfBus, "wiring", "Bits flip on %s.", valueSpec{0.001, 0, 1, "errors per bit"}},
	{BusError, OfBus, "wiring", "Transfers fail on %s.", valueSpec{}},
	{BusHang, OfBus, "wiring", "A transfer hangs on %s.", valueSpec{}},
}

// FaultKinds lists every kind.
func FaultKinds() (kinds []FaultKind) {
	for _, spec := range faultTable {
		kinds = append(kinds, spec.kind)
	}
	return kinds
}

func (k FaultKind) spec() faultSpec {
	if i := slices.IndexFunc(faultTable, func(spec faultSpec) bool { return spec.kind == k }); i >= 0 {
		return faultTable[i]
	}
	return faultSpec{scope: OfChip}
}

// Scope is what a kind of fault applies to, and so which fields of a Fault count.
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

// Scope returns what the kind applies to.
func (k FaultKind) Scope() Scope { return k.spec().scope }

// OneShot reports whether the fault is over as soon as it is injected.
func (k FaultKind) OneShot() bool { return k == Reset || k == Register }

// DefaultValue returns the Value that ParseFault gives, or 0 if the kind takes none.
func (k FaultKind) DefaultValue() float64 { return k.spec().value.usual }

// Unit returns that of the kind's Value.
func (k FaultKind) Unit() string { return k.spec().value.unit }

// ValueRange returns the Values that a user may give, if the kind takes one.
func (k FaultKind) ValueRange() (low, high float64, takesValue bool) {
	value := k.spec().value
	return value.low, value.high, value != valueSpec{}
}

// Describe returns a word or two and a sentence about the fault, for a report.
func (k FaultKind) Describe(target string) (category, text string) {
	return k.spec().category, fmt.Sprintf(k.spec().text, target)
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

// Inject starts a fault now, or, on chips that a transfer has run ahead, at its
// end. Injecting a standing fault again only changes its Value and Rate.
// It panics on a fault that ParseFault refuses for the chip's type.
func (b *Board) Inject(f Fault) { b.apply(f, true) }

// Remove ends a fault, whatever its Value. What a chip has latched stays latched.
func (b *Board) Remove(f Fault) {
	if !f.Kind.OneShot() {
		b.apply(f, false)
	}
}

func (b *Board) apply(f Fault, on bool) {
	switch f.Kind.Scope() {
	case OfBus:
		b.buses[f.Bus].apply(f, on)
	case OfPWM:
		b.pwmWire(f).apply(f.Kind, on)
		b.rewireInputs()
	case OfOutput, OfChip:
		c := b.chips[f.Chip]
		if reason, lacks := c.part.lacks[f.Kind]; lacks {
			panic(fmt.Sprintf("sim: fault %s on %s, %s", f.Kind, c.name, reason))
		}
		if f.Kind == ChainBroken {
			c.onCut(on)
			return
		}
		c.apply(f, on)
		b.notify(b.chips)
	}
}

func (b *Board) pwmWire(f Fault) *wire {
	if f.Line == ChipInput {
		return &b.chips[f.Chip].inputs[f.Output].stub
	}
	return &b.lines[f.Line].wire
}

func (w *wire) apply(kind FaultKind, on bool) {
	if kind == PWMStuckOn {
		w.stuckOn = on
	} else {
		w.missing = on
	}
}

func (b *bus) apply(f Fault, on bool) {
	switch {
	case f.Kind == BusError:
		b.failing = on
	case f.Kind == BusHang:
		b.hung = on
	case on:
		b.noise.setRate(f.Value)
	default:
		b.noise.setRate(0)
	}
	if b.spi != nil {
		b.spi.faultChanged()
	}
}

func (c *chip) apply(f Fault, on bool) {
	switch f.Kind {
	case Open:
		c.loads[f.Output].open = on
	case Short:
		c.loads[f.Output].short = on
	case GroundShort:
		c.loads[f.Output].grounded = on
	case WeakSupply:
		c.supply = c.vled
		if on {
			c.supply = f.Value
		}
	case RExt:
		c.rextOpen = on
	case Overheat:
		if on {
			c.die.heat(c.now, f.Value, f.Rate)
		} else {
			c.die.release(c.now)
		}
	case Reset:
		if c.powered {
			c.power(false)
			c.power(true)
		}
	case PowerLoss:
		c.power(!on)
	case Register:
		c.model.flipBit()
	default:
		panic(fmt.Sprintf("sim: unknown fault %q", f.Kind))
	}
	c.settle()
}
