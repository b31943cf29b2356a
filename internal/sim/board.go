// Package sim simulates a board of LED drivers from the bits on its wires.
//
// It stands behind the same bus interfaces as real hardware, and reports
// whatever the datasheets forbid. It is written from the datasheets alone and
// imports nothing from this project, so that it cannot share a driver's mistake.
//
// Times count from power-up. Chips are indexed across all buses, in order; an
// index out of range panics. Units are amperes, volts, ohms and degrees Celsius.
package sim

import (
	"time"

	"periph.io/x/conn/v3/spi"
)

// Board is a powered board. It reads no clock and is not safe for concurrent use.
type Board struct {
	now    time.Duration
	lines  []PWM
	chains []*chain
	chips  []*chip
	stages []*stage // each chip's place in its chain

	watchers []func(at time.Duration, chip int)
	taps     []func(at time.Duration, bus int, words []uint16)
	breaches []Breach
}

// Stats counts the traffic on a bus.
type Stats struct {
	Latches  int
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
	for bus, busSpec := range spec.Buses {
		chain := newChain(b, bus, busSpec.Name, spec.Seed)
		for _, chipSpec := range busSpec.Chips {
			chip, logic := newChip(chipSpec, len(b.chips), spec, b.lines)
			b.chips, b.stages = append(b.chips, chip), append(b.stages, chain.add(chip, logic))
		}
		b.chains = append(b.chains, chain)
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
}

// Tap adds a function to call at each latch with the word that each chip
// holds, nearest to MOSI first. The slice is valid only during the call.
func (b *Board) Tap(tap func(at time.Duration, bus int, words []uint16)) {
	b.taps = append(b.taps, tap)
}

// Port returns a bus's SPI port. A transfer starts at the later of Now and
// BusyUntil, and runs the bus's chips ahead to its end.
func (b *Board) Port(bus int) spi.Port { return port{b.chains[bus]} }

// Shift clocks bytes into a bus without latching them, and returns what came out.
func (b *Board) Shift(bus int, hz int64, mode spi.Mode, mosi []byte) (miso []byte, err error) {
	miso = make([]byte, len(mosi))
	if err := b.chains[bus].shift(hz, mode, mosi, miso); err != nil {
		return nil, err
	}
	return miso, nil
}

// Latch raises a bus's chip select, so that each chip acts on the word it holds.
func (b *Board) Latch(bus int) { b.chains[bus].latch() }

// BusyUntil returns when the last transfer on a bus ends.
func (b *Board) BusyUntil(bus int) time.Duration { return b.chains[bus].busyUntil }

// Stats returns a bus's traffic so far.
func (b *Board) Stats(bus int) Stats { return b.chains[bus].stats }

// ErrorLow reports whether any chip on a bus pulls their shared ERR line low.
func (b *Board) ErrorLow(bus int) bool {
	for _, c := range b.chains[bus].chips {
		if c.running && c.model.errorLow() {
			return true
		}
	}
	return false
}

// PWM returns a line. It keeps its state for as long as the board lives.
func (b *Board) PWM(line int) *PWM { return &b.lines[line] }

func (b *Board) rewireInputs() {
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

// Locked reports whether a chip runs with all its register groups locked.
func (b *Board) Locked(chip int) bool { return b.chips[chip].running && b.chips[chip].model.locked() }

// Resets counts a chip's resets since time 0, by software, supply or heat.
// A BD18378's start-up sequence holds three.
func (b *Board) Resets(chip int) int { return b.chips[chip].resets }
