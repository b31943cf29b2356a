// Package sim simulates a board of LED drivers from the bits on its wires.
//
// It stands behind the same bus interfaces as real hardware, and reports
// whatever the datasheets forbid. It is written from the datasheets alone and
// imports nothing from this project, so that it cannot share a driver's mistake.
//
// Times count from power-up. Chips are indexed across all buses, in order; an
// index out of range panics, as does SPI on an I²C bus or the reverse. Units are
// amperes, volts, ohms and degrees Celsius.
package sim

import (
	"slices"
	"time"

	"periph.io/x/conn/v3/spi"
)

// Board is a powered board. It reads no clock and is not safe for concurrent use.
type Board struct {
	now   time.Duration
	lines []PWM
	buses []*bus
	chips []*chip

	watchers   []func(at time.Duration, chip int)
	latchTaps  []func(at time.Duration, bus int, words []uint16)
	violations []Violation

	tapped  bool // TapWires has been called
	spiTaps taps[SPITransfer]
	i2cTaps taps[I2CMessage]
	pwmTaps taps[PWMChange]
	pinTaps taps[PinChange]
}

// Stats counts the traffic on a bus.
type Stats struct {
	Latches  int // rises of chip select; on I²C, stops
	WireTime time.Duration
}

// New powers up a board, at time 0.
func New(spec Spec) (*Board, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	b := &Board{lines: make([]PWM, len(spec.Lines))}
	for line := range b.lines {
		b.lines[line].board = b
	}
	for _, busSpec := range spec.Buses {
		first := len(b.chips)
		for _, chipSpec := range busSpec.Chips {
			b.chips = append(b.chips, newChip(chipSpec, len(b.chips), spec, b.lines))
		}
		b.buses = append(b.buses, newBus(b, busSpec, b.chips[first:], spec.Seed))
	}
	for _, chip := range b.chips {
		chip.settle()
	}
	return b, nil
}

// Now returns the board's time.
func (b *Board) Now() time.Duration { return b.now }

// Advance moves the board's time on; it never goes back. The cost follows the
// number of changes on the way, not the time or the PWM periods that pass.
func (b *Board) Advance(to time.Duration) {
	if to > b.now {
		b.run(b.chips, to)
		b.now = to
	}
}

// run takes chips through their changes, earliest first.
func (b *Board) run(chips []*chip, to time.Duration) {
	for next := firstDue(chips); next != nil && next.due <= to; next = firstDue(chips) {
		next.now = next.due
		next.settle()
		b.notify(chips)
	}
	for _, c := range chips {
		c.now = max(c.now, to)
	}
}

func firstDue(chips []*chip) (first *chip) {
	due := never
	for _, c := range chips {
		if c.due < due {
			first, due = c, c.due
		}
	}
	return first
}

// NextChange returns when a flag, ERR or a current next changes by itself:
// a failing test ends, or a die crosses a threshold. It is after Now.
func (b *Board) NextChange() (at time.Duration, ok bool) {
	if next := firstDue(b.chips); next != nil {
		return next.due, true
	}
	return 0, false
}

// Watch adds a function to call when a chip's currents have changed.
// During the call Current gives the new values; the board must not be changed.
// Times rise for each chip, but a busy bus's chips are ahead of the others.
func (b *Board) Watch(watcher func(at time.Duration, chip int)) {
	b.watchers = append(b.watchers, watcher)
}

func (b *Board) notify(chips []*chip) {
	for _, c := range chips {
		if c.unseen {
			c.unseen = false
			for _, watcher := range b.watchers {
				watcher(c.now, c.index)
			}
		}
	}
	if b.tapped {
		b.tapErrorLines()
	}
}

// Tap adds a function to call at each latch of a daisy chain with the word that
// each chip holds, nearest to MOSI first. The slice is valid only during the call.
func (b *Board) Tap(tap func(at time.Duration, bus int, words []uint16)) {
	b.latchTaps = append(b.latchTaps, tap)
}

// Port returns a bus's SPI port. A transfer starts at the later of Now and
// BusyUntil, and runs the bus's chips ahead to its end.
func (b *Board) Port(bus int) spi.Port { return b.buses[bus].port() }

// I2C returns the controller of an I2CBus. Its transfers are timed like a Port's.
func (b *Board) I2C(bus int) *I2C { return b.buses[bus].controller() }

// EnablePin returns the pin on the OE inputs of a bus's chips. High lets their outputs run.
// Without BusSpec.EnablePin it leads nowhere.
func (b *Board) EnablePin(bus int) *OutputPin { return &b.buses[bus].enable }

// ResetPin returns the pin on the RESETB inputs of a bus's chips. Low holds them in reset.
// Without BusSpec.ResetPin it leads nowhere.
func (b *Board) ResetPin(bus int) *OutputPin { return &b.buses[bus].reset }

// Shift clocks bytes into a bus without latching them, and returns what came out.
func (b *Board) Shift(bus int, hz int64, mode spi.Mode, mosi []byte) (miso []byte, err error) {
	miso = make([]byte, len(mosi))
	if err := b.buses[bus].port().transfer(hz, mode, mosi, miso, false); err != nil {
		return nil, err
	}
	return miso, nil
}

// Latch raises a bus's chip select, so that each chip acts on the word it holds.
func (b *Board) Latch(bus int) { b.buses[bus].port().latchAlone() }

// UseNativeChipSelect makes a bus's controller behave like an i.MX's ECSPI without cs-gpios:
// it sends 64 bytes or more by DMA, and then raises chip select after every byte.
func (b *Board) UseNativeChipSelect(bus int) { b.buses[bus].latchesEachByteFrom = 64 }

// BusyUntil returns when the last transfer on a bus ends.
func (b *Board) BusyUntil(bus int) time.Duration { return b.buses[bus].busyUntil }

// Hung reports whether a bus has the fault BusHang. The board cannot wait, so
// its owner holds the bus's transfers back for as long.
func (b *Board) Hung(bus int) bool { return b.buses[bus].hung }

// Stats returns a bus's traffic so far.
func (b *Board) Stats(bus int) Stats { return b.buses[bus].stats }

// ErrorLow reports whether any chip on a bus pulls their shared ERR or XERR line low.
func (b *Board) ErrorLow(bus int) bool {
	return slices.ContainsFunc(b.buses[bus].chips, func(c *chip) bool { return c.running && c.model.errorLow() })
}

// PWM returns a line. It keeps its state for as long as the board lives.
func (b *Board) PWM(line int) *PWM { return &b.lines[line] }

// PWMRate returns the rate of a chip's own PWM in hertz, or 0 if it takes PWM from outside.
func (b *Board) PWMRate(chip int) int { return b.chips[chip].model.pwmHz() }

func (b *Board) rewireInputs() {
	if b.tapped {
		b.tapLines()
	}
	for _, c := range b.chips {
		c.followInputs()
	}
	b.notify(b.chips)
}

// Current returns the mean current through an LED, over a PWM period.
func (b *Board) Current(chip, output int) float64 { return b.chips[chip].currents[output] }

// Temperature returns that of a chip's die.
func (b *Board) Temperature(chip int) float64 {
	c := b.chips[chip]
	return c.die.temperature(c.now)
}

// SetAmbient changes the air's temperature. The dies follow with their lag.
func (b *Board) SetAmbient(celsius float64) {
	for _, c := range b.chips {
		c.ambient = celsius
		c.settle()
	}
}

// Locked reports whether a chip runs with all its register groups locked, if it has any.
func (b *Board) Locked(chip int) bool { return b.chips[chip].running && b.chips[chip].model.locked() }

// Resets counts a chip's resets since time 0, by software, pin, supply or heat.
// A BD18378's start-up sequence holds three.
func (b *Board) Resets(chip int) int { return b.chips[chip].resets }

// Refit changes the LEDs to those of a spec that has the same chips. Injected faults stay.
func (b *Board) Refit(spec Spec) {
	for i, chipSpec := range spec.chips() {
		c := b.chips[i]
		for output, vf := range chipSpec.Vf {
			c.loads[output].vf, c.loads[output].ohms = vf, chipSpec.seriesOhms(output)
		}
		c.settle()
	}
	b.notify(b.chips)
}
