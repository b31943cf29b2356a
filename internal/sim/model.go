package sim

import (
	"math"
	"math/rand/v2"
	"time"
)

const never = time.Duration(math.MaxInt64)

// part is what a datasheet's first page says about a type of chip.
type part struct {
	outputs, inputs int
	warning, trip   threshold
	maxHz           int64
	needsDummy      bool // it takes the first two bits after power-up as 0
	build           func(*pins) chainModel
}

var parts = map[string]part{
	"bd18378": {
		outputs: channels, inputs: 6, maxHz: 1_250_000,
		warning: threshold{on: 130, off: 120}, trip: threshold{on: 180, off: 170},
		build: func(p *pins) chainModel { return &bd18378{pins: p} },
	},
	"bd18377": {
		outputs: channels, inputs: 1, maxHz: 1_250_000, needsDummy: true,
		warning: threshold{on: 125, off: 115}, trip: threshold{on: 150, off: heatResetRelease},
		build: func(p *pins) chainModel { return &bd18377{pins: p} },
	},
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

	warm, hot bool // the die's comparators, with their hysteresis

	random *rand.Rand
}

// load is what hangs between the LED supply and an output.
type load struct {
	vf                    float64 // 0: no LED
	open, short, grounded bool
}

func (l *load) conducts() bool { return l.vf > 0 && !l.open && !l.short }

// volts returns the voltage at an output while it draws current.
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
