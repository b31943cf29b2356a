package sim

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// Spec describes a board. Units are amperes, volts, ohms and degrees Celsius.
type Spec struct {
	Lines   []string // names of the PWM lines
	Buses   []BusSpec
	Ambient float64
	Seed    uint64 // for noise, bit flips and whatever a datasheet leaves undefined
}

// BusKind is how chips are connected to the controller.
type BusKind uint8

// The kinds of bus.
const (
	DaisyChain BusKind = iota + 1
	AddressedSPI
	I2CBus
)

// BusSpec is one bus and its chips.
type BusSpec struct {
	Name  string // such as /dev/spidev0.0
	Kind  BusKind
	Chips []ChipSpec // on a chain, nearest to MOSI first

	// For AddressedSPI.
	SDO       bool // SDO reaches MISO; otherwise MISO reads 0
	EnablePin bool // OE is on Board.EnablePin, and low until that is driven; otherwise it is tied high

	// For I2CBus.
	ResetPin  bool // RESETB is on Board.ResetPin, and high until that is driven
	Broadcast bool // no other device minds the all-call and reset addresses, so their use is no violation
}

// IsI2C reports whether the bus is reached through Board.I2C, and not Board.Port.
func (b BusSpec) IsI2C() bool { return b.Kind == I2CBus }

// ChipSpec is one chip and what is wired to it.
type ChipSpec struct {
	Name string
	Type string  // as in a configuration
	RExt float64 // the reference resistor, if the chip has one

	Address   int  // unless it is on a daisy chain
	WriteOnly bool // it is wired never to answer

	// Amps gives the current that each output's resistor sets, if the chip only switches:
	// fully on and at VLED. 0 or absent: 20 mA.
	Amps []float64

	// Lines gives the line on PWM0, PWM1 and so on. With none, the first
	// input is tied low. Inputs beyond these are tied high, which is inactive.
	Lines []int

	VLED    float64       // 0: 5 V, or 1 V above the highest Vf if that is more
	ThetaJA float64       // °C/W; 0: a four-layer board
	HeatLag time.Duration // the die's thermal time constant; 0: a few seconds
	Vf      []float64     // for each output; 0 or absent: nothing connected. A BD2808 counts r0, g0, b0, r1...
}

// shortestHeatLag bounds how fast a chip can cycle through its thermal shutdown.
const shortestHeatLag = time.Millisecond

// chips lists the chips of all buses, in the order that indexes them.
func (s Spec) chips() []ChipSpec {
	var all []ChipSpec
	for _, bus := range s.Buses {
		all = append(all, bus.Chips...)
	}
	return all
}

func (s Spec) check() error {
	if math.IsNaN(s.Ambient) || math.IsInf(s.Ambient, 0) {
		return fmt.Errorf("the ambient temperature is %v: give it in °C", s.Ambient)
	}
	named := map[string]bool{}
	for _, chip := range s.chips() {
		if named[chip.Name] {
			return fmt.Errorf("two chips are named %q: rename one", chip.Name)
		}
		named[chip.Name] = true
		if err := chip.check(len(s.Lines)); err != nil {
			return fmt.Errorf("chip %s: %w", chip.Name, err)
		}
	}
	for _, bus := range s.Buses {
		if err := bus.check(); err != nil {
			return fmt.Errorf("bus %s %w", bus.Name, err)
		}
	}
	return nil
}

func (b BusSpec) check() error {
	kind := b.Kind
	switch {
	case len(b.Chips) == 0:
		return errors.New("has no chips: add one, or remove the bus")
	case kind != AddressedSPI && (b.SDO || b.EnablePin):
		return errors.New("has SDO or an enable pin, which are for BD2808s: remove them")
	case kind != I2CBus && (b.ResetPin || b.Broadcast):
		return errors.New("has a reset pin or broadcasts, which are for BD7844s: remove them")
	}
	owners := map[int]string{}
	for i, chip := range b.Chips {
		switch {
		case parts[chip.Type].bus == kind:
		case i == 0:
			return fmt.Errorf("is not the kind of bus that a %s needs: change its Kind", chip.Type)
		default:
			return fmt.Errorf("cannot carry both a %s and a %s: give %s another bus", b.Chips[i-1].Type, chip.Type, chip.Name)
		}
		if owner, taken := owners[chip.Address]; taken && kind != DaisyChain {
			return fmt.Errorf("has %s and %s at one address: change one", owner, chip.Name)
		}
		owners[chip.Address] = chip.Name
	}
	return nil
}

func (c ChipSpec) check(lines int) error {
	part, known := parts[c.Type]
	switch {
	case !known:
		return fmt.Errorf("type %q is not simulated: use %s", c.Type, oneOf(slices.Sorted(maps.Keys(parts))))
	case part.switchOhms == 0 && (c.RExt == 0 || !isAmount(c.RExt)):
		return fmt.Errorf("the reference resistor is %v ohms: give a value above 0", c.RExt)
	case len(c.Lines) > part.inputs:
		return fmt.Errorf("%d PWM lines are too many: a %s takes at most %d", len(c.Lines), c.Type, part.inputs)
	case len(c.Vf) > part.outputs:
		return fmt.Errorf("%d LEDs are too many: a %s takes at most %d", len(c.Vf), c.Type, part.outputs)
	case c.HeatLag != 0 && (c.HeatLag < shortestHeatLag || c.HeatLag > time.Hour):
		return fmt.Errorf("the thermal time constant is %v: give %v to 1h, or 0 for the default", c.HeatLag, shortestHeatLag)
	}
	for _, value := range append([]float64{c.VLED, c.ThetaJA}, c.Vf...) {
		if !isAmount(value) {
			return fmt.Errorf("a voltage or the thermal resistance is %v: give 0 or more", value)
		}
	}
	for input, line := range c.Lines {
		if line < 0 || line >= lines {
			return fmt.Errorf("PWM%d is on line %d, but the board has %d: add the line", input, line, lines)
		}
	}
	switch {
	case c.WriteOnly && part.writeOnlyHz == 0 || len(c.Amps) > 0 && part.switchOhms == 0:
		return fmt.Errorf("a %s has no I2CSEL pin and regulates its own current: remove WriteOnly and Amps", c.Type)
	case part.check != nil:
		return part.check(c)
	}
	return nil
}

func isAmount(v float64) bool { return v >= 0 && !math.IsInf(v, 0) }

// oneOf joins names as "a, b or c".
func oneOf(names []string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}
