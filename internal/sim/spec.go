package sim

import (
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

// BusSpec is one daisy chain.
type BusSpec struct {
	Name  string     // such as /dev/spidev0.0
	Chips []ChipSpec // nearest to MOSI first
}

// ChipSpec is one chip and what is wired to it.
type ChipSpec struct {
	Name string
	Type string // "bd18378" or "bd18377"
	RExt float64

	// Lines gives the line on PWM0, PWM1 and so on. With none, the first
	// input is tied low. Inputs beyond these are tied high, which is inactive.
	Lines []int

	VLED    float64       // 0: 5 V, or 1 V above the highest Vf if that is more
	ThetaJA float64       // °C/W; 0: a four-layer board
	HeatLag time.Duration // the die's thermal time constant; 0: a few seconds
	Vf      []float64     // for each output; 0 or absent: nothing connected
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
	for _, bus := range s.Buses {
		if len(bus.Chips) == 0 {
			return fmt.Errorf("bus %s has no chips: add one, or remove the bus", bus.Name)
		}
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
	return nil
}

func (c ChipSpec) check(lines int) error {
	part, known := parts[c.Type]
	switch {
	case !known:
		return fmt.Errorf("type %q is not simulated: use %s", c.Type, oneOf(slices.Sorted(maps.Keys(parts))))
	case c.RExt == 0 || !isAmount(c.RExt):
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
