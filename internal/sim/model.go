package sim

import (
	"math"
	"math/rand/v2"
	"time"
)

const never = time.Duration(math.MaxInt64)

// part describes a type of chip. The file of its model registers it.
type part struct {
	bus             BusKind
	outputs, inputs int
	colors          string // the letters that name the outputs of one LED; empty: they have numbers
	warning, trip   threshold
	thetaJA         float64 // °C/W, on four layers
	maxHz           int64
	writeOnlyHz     int64   // replaces maxHz for ChipSpec.WriteOnly; 0: it cannot be wired so
	needsDummy      bool    // it takes the first two bits after power-up as 0
	switchOhms      float64 // of an output that only switches, so that ChipSpec.Amps applies; 0: it regulates

	build func(*pins) model    // returns the chainModel, addressedModel or i2cModel that the bus needs
	check func(ChipSpec) error // may be nil

	// The one that suits the bus checks its traffic against the datasheet, and may be nil.
	// A chain's models do that themselves.
	newSPIChecker func(*bus, BusSpec) spiChecker
	newI2CChecker func(*bus, BusSpec) i2cChecker

	// lacks gives the reason for each fault that does not apply.
	lacks map[FaultKind]string
}

var parts = map[string]*part{}

var noWarning = threshold{on: math.Inf(1), off: math.Inf(1)}

// lacksWhenAddressed returns part.lacks for a chip with an address and its own PWM.
func lacksWhenAddressed(noRExt string) map[FaultKind]string {
	const ownPWM = "which makes its own PWM and has no such input"
	return map[FaultKind]string{
		GroundShort: "for which a short to ground is not simulated: use open or short",
		ChainBroken: "which is not in a daisy chain: use power_loss or bus_error",
		PWMMissing:  ownPWM, PWMStuckOn: ownPWM, RExt: noRExt,
	}
}

// model is a chip's logic, whatever its bus. It sees the world through its pins.
type model interface {
	powerUp()

	// react catches up with the pins. It is called after every change to them or
	// to the registers, and again at the time that it returns.
	react() (due time.Duration)

	// sink returns the mean current that an output draws if its LED lets it.
	sink(output int) (amps float64)

	heldInReset() bool
	errorLow() bool
	locked() bool

	// pwmHz is the rate of the chip's own PWM, or 0 if it has none.
	pwmHz() int

	// flipBit corrupts one writable bit.
	flipBit()
}

// chainModel is a model that sits on a daisy chain.
type chainModel interface {
	model

	// execute acts on a latched word.
	execute(word uint16) outcome
}

// outcome is what a word did.
type outcome struct {
	echo         uint16 // left in the shift register
	events       event
	breachReason *breachReason // if the datasheet forbids the word
}

type event uint8

const (
	changed       event = 1 << iota // currents or tests may differ now
	softwareReset                   // the word reset the chip
	startedUp                       // the word completed the start-up
	showedPOR                       // the echo carries a raised POR flag
	clearedPOR                      // the word lowered a raised POR flag
)

// pins is all that a model can sense.
type pins struct {
	now      time.Duration
	supply   float64 // of the LEDs
	rext     float64
	rextOpen bool
	loads    []load
	inputs   []input

	address   int
	writeOnly bool // I2CSEL is low
	disabled  bool // OE is low
	resetLow  bool

	warm, hot bool // the die's comparators, with their hysteresis

	random *rand.Rand
}

// These are a model's answers, unless it has its own.
func (*pins) heldInReset() bool { return false }
func (*pins) errorLow() bool    { return false }
func (*pins) locked() bool      { return true }
func (*pins) pwmHz() int        { return 0 }

// load is what hangs between the LED supply and an output.
type load struct {
	vf                    float64 // 0: no LED
	ohms                  float64 // in series, the switch included; 0: the chip regulates the current
	open, short, grounded bool
}

func (l *load) conducts() bool { return l.vf > 0 && !l.open && !l.short }

// volts returns what the LED leaves of the supply, for the output and any resistor.
func (p *pins) volts(output int) float64 {
	switch l := &p.loads[output]; {
	case l.grounded:
		return 0
	case l.short:
		return p.supply
	case l.conducts() && p.supply > l.vf:
		return p.supply - l.vf
	default:
		return 0
	}
}

// above returns a bit for each output whose voltage is above a threshold.
func (p *pins) above(volts float64) (outputs uint16) {
	for output := range p.loads {
		outputs |= bitIf(p.volts(output) > volts, uint16(1)<<output)
	}
	return outputs
}

// grounded returns a bit for each output that a pull-up cannot raise.
func (p *pins) grounded() (outputs uint16) {
	for output := range p.loads {
		outputs |= bitIf(p.loads[output].grounded, uint16(1)<<output)
	}
	return outputs
}

const (
	channels    = 12
	allChannels = 1<<channels - 1

	referenceVolts = 1.2
	mirrorRatio    = 500
	calSteps       = 64
)

func (p *pins) fullScale() float64 { return mirrorRatio * referenceVolts / p.rext }

func (p *pins) calibrated(cal uint16) float64 { return p.fullScale() * float64(cal+1) / calSteps }

func bitIf[T uint8 | uint16 | event](condition bool, bit T) T {
	if condition {
		return bit
	}
	return 0
}

// answer puts a read's value into the word's data bits, and leaves the others.
func answer(word, bits, value uint16) uint16 { return word&^bits | value&bits }
