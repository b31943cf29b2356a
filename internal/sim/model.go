package sim

import (
	"math"
	"math/rand/v2"
	"time"
)

const never = time.Duration(math.MaxInt64)

// part is what a datasheet's first page says about a type of chip.
type part struct {
	link            linkKind
	outputs, inputs int
	colours         string // the letters that name the outputs of one LED; empty: they have numbers
	warning, trip   threshold
	thetaJA         float64 // °C/W, on four layers
	maxHz           int64
	needsDummy      bool // it takes the first two bits after power-up as 0
	build           func(*pins) model

	// lacks gives the reason for each fault that does not apply.
	lacks map[FaultKind]string
}

// linkKind is a way to connect chips. Those of one bus must agree on it.
type linkKind int

const (
	daisyChain linkKind = iota // the model is a chainModel
	twoWire                    // a *bd2808
	i2cLink                    // a *bd7844
)

var noWarning = threshold{on: math.Inf(1), off: math.Inf(1)}

var parts = map[string]part{
	"bd18378": {
		outputs: channels, inputs: 6, maxHz: 1_250_000, thetaJA: 26,
		warning: threshold{on: 130, off: 120}, trip: threshold{on: 180, off: 170},
		build: func(p *pins) model { return &bd18378{pins: p} },
	},
	"bd18377": {
		outputs: channels, inputs: 1, maxHz: 1_250_000, thetaJA: bd18377ThetaJA, needsDummy: true,
		warning: threshold{on: 125, off: 115}, trip: threshold{on: 150, off: heatResetRelease},
		build: func(p *pins) model { return &bd18377{pins: p} },
	},
	"bd2808": {
		link: twoWire, outputs: bd2808Outputs, colours: "rgb", maxHz: 10_000_000, thetaJA: 24,
		warning: noWarning, trip: threshold{on: 175, off: 165},
		build: func(p *pins) model { return &bd2808{pins: p} },
		lacks: map[FaultKind]string{
			GroundShort: boardSetsCurrent, ChainBroken: notChained, PWMMissing: ownPWM, PWMStuckOn: ownPWM,
			RExt: "whose datasheet does not say what an open RISET does",
		},
	},
	"bd7844": {
		link: i2cLink, outputs: bd7844Outputs, maxHz: 1_000_000, thetaJA: 26.6,
		warning: noWarning, trip: threshold{on: bd7844Shutdown, off: bd7844Release},
		build: func(p *pins) model { return &bd7844{pins: p} },
		lacks: map[FaultKind]string{
			GroundShort: boardSetsCurrent, ChainBroken: notChained, PWMMissing: ownPWM, PWMStuckOn: ownPWM,
			RExt: "which has no reference resistor",
		},
	},
}

const (
	boardSetsCurrent = "for which a short to ground is not simulated: use open or short"
	notChained       = "which is not in a daisy chain: use power_loss or bus_error"
	ownPWM           = "which makes its own PWM and has no such input"
)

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
	echo    uint16 // left in the shift register
	events  event
	offence *offence // if the datasheet forbids the word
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
