package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"
)

// bus is what every kind of bus has: its chips, its time, its faults and its pins.
type bus struct {
	board *Board
	index int
	name  string
	chips []*chip
	maxHz int64

	// One of these is set.
	spi spiLink
	i2c *I2C

	enable, reset OutputPin
	errorTapped   bool // the wire taps last saw ERR low

	busyUntil time.Duration
	stats     Stats

	noise   noise
	failing bool // transfers return an error
	hung    bool

	latchesEachByteFrom int // in packets of so many bytes; 0: never
}

func newBus(board *Board, spec BusSpec, chips []*chip, seed uint64) *bus {
	b := &bus{board: board, index: len(board.buses), name: spec.Name, chips: chips, maxHz: math.MaxInt64}
	b.noise.source.Seed(seed, ^uint64(b.index)) // the chips' streams count up from 0
	b.enable = OutputPin{bus: b, pin: PinEnable, wired: spec.EnablePin, high: enabledUntilDriven || !spec.EnablePin}
	b.reset = OutputPin{bus: b, pin: PinReset, wired: spec.ResetPin, high: true}
	for _, c := range chips {
		b.maxHz = min(b.maxHz, c.clockLimit())
		c.disabled = !b.enable.high
	}
	switch spec.Kind {
	case DaisyChain:
		b.spi = newChain(b)
	case AddressedSPI:
		b.spi = newAddressedBus(b, spec)
	case I2CBus:
		b.i2c = newI2C(b, spec)
	}
	return b
}

// parts returns each type of chip on the bus once.
func (b *bus) parts() (all []*part) {
	for _, c := range b.chips {
		if !slices.Contains(all, c.part) {
			all = append(all, c.part)
		}
	}
	return all
}

func (c *chip) clockLimit() int64 {
	if c.writeOnly {
		return c.part.writeOnlyHz
	}
	return c.part.maxHz
}

func (b *bus) port() port {
	if b.spi == nil {
		panic("sim: " + b.name + " is an I²C bus: use Board.I2C")
	}
	return port{b}
}

func (b *bus) controller() *I2C {
	if b.i2c == nil {
		panic("sim: " + b.name + " is an SPI bus: use Board.Port")
	}
	return b.i2c
}

// start returns the earliest time for anything new on the bus.
func (b *bus) start() time.Duration { return max(b.board.now, b.busyUntil) }

// occupy spends time on the wire.
func (b *bus) occupy(length time.Duration) {
	b.stats.WireTime += length
	b.wait(length)
}

// wait keeps the controller busy, and runs the chips ahead.
func (b *bus) wait(length time.Duration) {
	b.busyUntil = b.start() + length
	b.board.run(b.chips, b.busyUntil)
}

// clockTime returns how long some cycles of a clock take, rounded up.
func clockTime(cycles int, hz int64) time.Duration {
	return time.Duration((int64(cycles)*int64(time.Second) + hz - 1) / hz)
}

func (b *bus) checkClock(hz int64) error {
	if hz <= 0 {
		return fmt.Errorf("%s: the clock is %d Hz: give a rate above 0", b.name, hz)
	}
	return nil
}

// garble returns a byte as it arrives at the far end of a wire.
func (b *bus) garble(sent byte) byte {
	if b.noise.active() {
		return sent ^ b.noise.flips()
	}
	return sent
}

// follow works out what a command did to a chip.
func (b *bus) follow(c *chip, events event) {
	if events&softwareReset != 0 {
		c.resets++
	}
	if events&changed != 0 {
		c.settle()
		b.board.notify(b.chips)
	}
}

// Pin names a wire that the chips of a bus share.
type Pin string

// The pins.
const (
	PinEnable Pin = "OE"
	PinReset  Pin = "RESETB"
	PinError  Pin = "ERR" // a BD2808's XERR
)

// OutputPin is the controller's end of OE or RESETB.
type OutputPin struct {
	bus         *bus
	pin         Pin
	wired, high bool
}

// Out acts after the bus's last transfer, as it would in a program that waits for each.
func (p *OutputPin) Out(level gpio.Level) error {
	if !p.wired || p.high == bool(level) {
		return nil
	}
	b := p.bus
	if p.pin == PinReset && level == gpio.Low && b.i2c.open {
		b.complain(ViolationProtocol, "RESETB fell between a start and its stop")
	}
	b.wait(pinTime)
	p.high = bool(level)
	b.board.pinTaps.call(PinChange{At: b.busyUntil, Bus: b.index, Pin: p.pin, High: p.high})
	for _, c := range b.chips {
		c.disabled, c.resetLow = !b.enable.high, !b.reset.high
		c.settle()
	}
	b.board.notify(b.chips)
	return nil
}

// noise flips each bit on a wire with a fixed probability.
type noise struct {
	source rand.PCG

	// within[n] is the chance of a flip in n+1 bits, in units of 2^-53.
	within [bitsPerByte]uint64
}

const chanceBits = 53

func (n *noise) setRate(rate float64) {
	clean := 1.0
	for i := range n.within {
		clean = float64(clean * (1 - min(max(rate, 0), 1)))
		n.within[i] = uint64(float64((1 - clean) * (1 << chanceBits)))
	}
}

func (n *noise) active() bool { return n.within[0] > 0 }

// flips returns the bits to flip in one byte. It draws the distance to each
// flip, so that a clean byte costs one draw.
func (n *noise) flips() (mask byte) {
	for bit := 0; bit < bitsPerByte; bit++ {
		draw := n.source.Uint64() >> (64 - chanceBits)
		if draw >= n.within[bitsPerByte-1-bit] {
			break
		}
		for gap := 0; draw >= n.within[gap]; gap++ {
			bit++
		}
		mask |= 1 << bit
	}
	return mask
}
