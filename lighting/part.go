package lighting

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

// Part is what the layers above a driver know about a type of chip.
type Part struct {
	Name      string // as written in a configuration
	Outputs   int
	PWMInputs int
	Steps     int // equal current steps up to full scale; the lowest is not off

	Options Options
	Detects Tests // while it can be read

	Resistor         string  // the reference resistor's name in a configuration; "": it has none
	MinOhms, MaxOhms float64 // the reference resistor's range
	GainVolts        float64 // full-scale current times the reference resistor
	MaxLEDVolts      float64
	RegulationVolts  float64 // what an output may need to hold its current

	DarkWithoutReference bool // otherwise it goes on at a current of its own

	DefaultClockHz, MaxClockHz    int
	MaxReadBackHz, MaxWriteOnlyHz int // replace MaxClockHz for a chip that is wired so; 0: they do not

	WarningCelsius float64 // where the chip raises its heat warning
	MaxCelsius     float64 // the junction's absolute maximum
	ThetaJA        float64 // on the datasheet's four-layer board, in K/W

	// The rest describes addressed chips, and is zero for those of a chain.

	MaxChips                  int // on one bus
	FirstAddress, LastAddress int
	Reserved                  [2]int // addresses in that range that no chip may have; 0 is none
	I2C                       bool   // otherwise SPI

	OwnPWM     bool    // it dims each output by itself, to the mean current of its Drive
	DutyStep   float64 // the coarsest step of that PWM
	Colors     string  // a letter for each output of an RGB LED, if the outputs are named so
	MaxAmps    float64 // an output's absolute maximum
	SwitchOhms float64 // the most that an output has, if it is a switch and outside resistors set the currents

	NoHeatWarning bool // WarningCelsius is then only a limit to design for

	TransferClocks   int // the length of the driver's longest transfer, once every output has been Set
	ChipsPerTransfer int // how many chips one transfer updates
}

// Options is a set of things that a board may wire or select on a chip.
type Options uint16

// The options. The first four apply to a whole bus.
const (
	ErrorPin Options = 1 << iota
	EnablePin
	ResetPin
	ReadBack // without it, the chips are write-only
	WriteOnly
	SlowPWM
	ShutdownOverride
)

// Has reports whether any of the given options is in the set.
func (o Options) Has(options Options) bool { return o&options != 0 }

// FullScale returns an output's largest current, in amperes, with the given reference resistor.
func (p Part) FullScale(ohms float64) float64 {
	return p.GainVolts / ohms
}

// OutputName returns an output's name in a configuration, such as 3 or g0.
func (p Part) OutputName(output int) string {
	if n := len(p.Colors); n > 0 {
		return string(p.Colors[output%n]) + strconv.Itoa(output/n)
	}
	return strconv.Itoa(output)
}

// CheckAddress says why an addressed chip cannot have an address, or returns nil.
func (p Part) CheckAddress(address int) error {
	format := strconv.Itoa
	if p.I2C {
		format = func(n int) string { return fmt.Sprintf("%#02x", n) }
	}
	switch {
	case address < p.FirstAddress || address > p.LastAddress:
		return fmt.Errorf("a %s cannot have address %s; use the one that its address pins set, from %s to %s",
			p.Name, format(address), format(p.FirstAddress), format(p.LastAddress))
	case address != 0 && slices.Contains(p.Reserved[:], address):
		return fmt.Errorf("address %s is reserved, as every %s listens to it; wire the address pins for a different address",
			format(address), p.Name)
	}
	return nil
}

// Watts returns the heat that an output makes in the chip while it carries amps.
// The headroom is the LED's supply less its forward voltage.
func (p Part) Watts(headroomVolts, amps float64) float64 {
	if p.SwitchOhms > 0 {
		return amps * amps * p.SwitchOhms
	}
	return headroomVolts * amps
}

// UpdateTime returns the most wire time that it takes to switch outputs on so
// many addressed chips, with the wait for a transfer that has just begun.
func (p Part) UpdateTime(chips, clockHz int) time.Duration {
	per := max(p.ChipsPerTransfer, 1)
	transfers := 1 + (chips+per-1)/per
	return time.Duration(transfers*p.TransferClocks) * time.Second / time.Duration(clockHz)
}
