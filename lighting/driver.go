package lighting

import (
	"math"
	"math/bits"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"
)

// Never is the due time of something that has nothing scheduled.
const Never = time.Duration(math.MaxInt64)

// Driver drives the chips on one bus, which it numbers by their position. It never waits:
// whenever Plan has work, call Transfer and then Finish; otherwise sleep until Due.
// Only Transfer may run beside the other methods.
type Driver interface {
	Set(chip, output int, drive Drive)
	Alert()           // the error pin has fallen
	Restart(chip int) // to clear a fault that the chip latches

	Plan(now time.Duration) bool       // prepares the next transfer, if there is one
	Transfer()                         // does all the I/O
	Finish(now time.Duration) []Report // valid until the next call
	Due() time.Duration                // when Plan next has work, unless something is Set before

	Link() (Link, error)
	Settled() bool // all that can be done about the last Set has been done
}

// Drive is what one output of a chip should do. For a chip that makes its own
// PWM, Amps is the mean current and Input is unused.
type Drive struct {
	Lit   bool
	Amps  float64 // while its PWM input is active; loaded even when dark, so that lighting it is one write
	Input int     // the PWM input that times it
}

// Set is a set of one chip's outputs, or of its PWM inputs: bit n stands for number n.
type Set uint32

// Has reports whether n is in the set.
func (s Set) Has(n int) bool { return s>>n&1 != 0 }

// Len returns the number of members.
func (s Set) Len() int { return bits.OnesCount32(uint32(s)) }

// Result is the outcome of a test that may not have run.
type Result uint8

// The outcomes of a test.
const (
	Untested Result = iota
	Passed
	Failed
)

// Report is what a driver has just learnt about a chip. A result is a single
// observation, which may be a glitch; confirming it is up to the caller.
type Report struct {
	Chip int // its position on the bus

	// Found is what the outputs were doing when the driver first read the chip.
	// It comes once, before the first write, and is all dark for a chip that
	// had no earlier life or cannot be read.
	Found  []Drive
	Unread bool // with Found: the chip could not be read, and may well be lit

	Answer Result // whether the chip answers at its address

	// OpenSomewhere is an open flag that names no output. Lit then holds the
	// outputs that were lit throughout its test, and Tested is empty.
	OpenSomewhere Result

	Tested Set // outputs whose tests have run since the last report
	Lit    Set // those of them that were tested lit

	// A tested output is in at most one of these.
	Open, Short, GroundShort Set
	Starved                  Set // lit but without current: an open LED or a weak supply

	// While a chip flags a weak supply it tests no output, but shows which lit ones still get current.
	Fed, Unfed Set

	PWMTested, PWMMissing Set

	WeakSupply, ReferenceResistor, HeatWarning, HeatShutdown Result

	Reset     bool // it lost its settings, and has been started again
	HeatReset bool // the same, because it overheated
	Repaired  bool // a register had changed by itself, and is being rewritten
}

// Tests is a set of the findings that a driver can give in a Report.
type Tests uint32

// The tests, named after the fields of a Report.
const (
	TestOpen Tests = 1 << iota
	TestShort
	TestGroundShort
	TestOpenSomewhere
	TestAnswer
	TestPWMMissing
	TestWeakSupply
	TestReferenceResistor
	TestHeatWarning
	TestHeatShutdown
	TestReset
	TestRepaired
)

// Link is the state of the wires to a bus's chips.
type Link uint8

// The states of a link.
const (
	LinkUnknown    Link = iota // not tried yet
	LinkUp                     // the configured chips answer; of addressed chips, one does or cannot be asked
	LinkSilent                 // nothing can be read; the chips are driven blind
	LinkMismatched             // something else answers; nothing is written
	LinkFailed                 // transfers return errors
)

// Pin is an output of the controller, such as periph's gpio.PinOut. Its first
// Out must not pass through the other level.
type Pin interface {
	Out(level gpio.Level) error
}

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
