package lighting

import (
	"time"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"
)

// Family describes the types of chip that can share a bus, and builds their driver.
// It is all that the layers above a driver know about them.
type Family struct {
	Bus   BusKind
	Parts []Part

	// New returns a driver that has not touched its chips yet.
	New func(Wires, []ChipSetup) (Driver, error)

	// MaxTransferClocks returns an upper bound for the clock cycles of any one transfer.
	MaxTransferClocks func(chips int) int

	// Latency returns the longest wire time to switch outputs, and to change all
	// their currents too. If it is nil, both are Part.UpdateTime.
	Latency func(chips []ChipSetup, clockHz int) (switching, update time.Duration)
}

// BusKind is how chips are connected to the controller.
type BusKind uint8

// The kinds of bus.
const (
	DaisyChain   BusKind = iota + 1 // SPI, through one chip after the other
	AddressedSPI                    // SPI, with clock and data shared by all chips
	I2C
)

// Wires is one bus of a real or simulated board. It has either SPI or I2C.
type Wires struct {
	SPI      spi.Conn
	ReadBack bool    // the data output of addressed chips reaches MISO
	I2C      i2c.Bus // which ignores missing acknowledges from write-only chips
	IsNACK   func(error) bool

	Enable, Reset Pin                  // nil: not wired
	ErrorLow      func() (bool, error) // reads the error pin; nil: not wired
}

// ChipSetup is how one chip is wired and used. A driver ignores what does not apply to its chips.
type ChipSetup struct {
	Part     Part
	Address  int
	RExt     float64 // the reference resistor, in ohms
	LEDVolts float64 // 0: not given
	Options  Options // those of WriteOnly, SlowPWM and ShutdownOverride that are selected

	Used Set         // the outputs that have an LED
	Amps [32]float64 // with Part.OwnPWM: what each output's resistor gives, or else its current at 100 %

	PWMInputs int           // how many have a line
	PWMPeriod time.Duration // of the slowest line
}
