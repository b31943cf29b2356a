package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
)

// ErrNACK is what I2C.Tx returns when the address or a byte is not acknowledged.
var ErrNACK = errors.New("no acknowledge")

const (
	highestI2CAddress = 0x7F
	readFlag          = 1    // in the address byte
	released          = 0xFF // SDA, with nobody pulling it low
	clocksPerByte     = bitsPerByte + 1
)

// i2cModel is a model on an I2CBus.
type i2cModel interface {
	start(address int, read bool) (called bool)
	listens() bool
	write(value byte) event
	read() byte
	stop() event
}

// i2cChecker reads each message as the driver hands it over.
type i2cChecker interface {
	see(address int, read bool, data []byte)
	stop()
}

// I2C is the controller of an I2CBus. It runs at 100 kHz until SetSpeed.
type I2C struct {
	bus      *bus
	models   []i2cModel
	checkers []i2cChecker

	hz         int64
	ignoreNACK bool
	open       bool // a start has had no stop yet

	// The message on the wire.
	at     time.Duration
	clocks int
	acks   []bool
}

var _ i2c.Bus = (*I2C)(nil)

func newI2C(wires *bus, spec BusSpec) *I2C {
	c := &I2C{bus: wires, hz: defaultI2CHz}
	for _, chip := range wires.chips {
		c.models = append(c.models, chip.model.(i2cModel))
	}
	for _, p := range wires.parts() {
		if p.newI2CChecker != nil {
			c.checkers = append(c.checkers, p.newI2CChecker(wires, spec))
		}
	}
	return c
}

func (c *I2C) String() string { return c.bus.name }

// SetSpeed sets the clock.
func (c *I2C) SetSpeed(clock physic.Frequency) error {
	hz := int64(clock / physic.Hertz)
	if err := c.bus.checkClock(hz); err != nil {
		return err
	}
	c.hz = hz
	return nil
}

// IgnoreNACK makes the controller go on without acknowledges, as write-only chips need.
func (c *I2C) IgnoreNACK(ignore bool) { c.ignoreNACK = ignore }

// Tx writes w, reads r after a repeated start, and stops. With neither, it does nothing.
func (c *I2C) Tx(address uint16, w, r []byte) error {
	acked, err := true, error(nil)
	if len(w) > 0 {
		acked, err = c.message(address, false, w, len(r) == 0)
	}
	if err == nil && len(r) > 0 && (acked || c.ignoreNACK) {
		acked, err = c.message(address, true, r, true)
	}
	if err == nil && !acked && !c.ignoreNACK {
		return ErrNACK
	}
	return err
}

// Write sends a start or repeated start, the address and w, and leaves the bus open.
// At a NACK it stops, unless told to ignore them; acked tells the truth either way.
func (c *I2C) Write(address uint16, w []byte) (acked bool, err error) {
	return c.message(address, false, w, false)
}

// Read is like Write, and fills r.
func (c *I2C) Read(address uint16, r []byte) (acked bool, err error) {
	return c.message(address, true, r, false)
}

// Stop ends what Write or Read began, if anything.
func (c *I2C) Stop() {
	if c.open {
		c.at, c.clocks = c.bus.start(), 0
		c.stop()
		c.bus.board.i2cTaps.call(I2CMessage{At: c.at, End: c.bus.busyUntil, Bus: c.bus.index, Hz: c.hz, Stop: true})
	}
}

func (c *I2C) message(address uint16, read bool, data []byte, stop bool) (acked bool, err error) {
	b := c.bus
	if address > highestI2CAddress {
		return false, fmt.Errorf("%s: the address is %#x: give one of 7 bits", b.name, address)
	}
	if b.failing {
		return false, ErrBus
	}
	b.checkClockLimit(c.hz)
	b.checkPowerUp()
	for _, checker := range c.checkers {
		checker.see(int(address), read, data)
	}

	c.start(byte(address)<<1 | bitIf(read, uint8(readFlag)))
	acked = c.acks[0]
	done := 0
	for ; done < len(data) && (acked || c.ignoreNACK); done++ {
		if read {
			data[done] = c.readByte(done == len(data)-1)
		} else {
			acked = c.writeByte(data[done]) && acked
		}
	}
	stop = stop || !acked && !c.ignoreNACK
	if stop {
		c.stop()
	}
	if b.board.tapped {
		b.board.i2cTaps.call(I2CMessage{
			At: c.at, End: b.busyUntil, Bus: b.index, Hz: c.hz, Address: address, Read: read,
			Data: slices.Clone(data[:done]), Acks: slices.Clone(c.acks), Stop: stop,
		})
	}
	return acked, nil
}

// tick spends clocks of the message, without adding up their rounding.
func (c *I2C) tick(clocks int) {
	c.clocks += clocks
	c.bus.occupy(c.at + clockTime(c.clocks, c.hz) - c.bus.start())
}

func (c *I2C) start(addressByte byte) {
	c.open, c.at, c.clocks, c.acks = true, c.bus.start(), 0, c.acks[:0]
	c.tick(1 + clocksPerByte)
	heard, pulled := c.bus.garble(addressByte), false
	for i, m := range c.models {
		if chip := c.bus.chips[i]; chip.running && m.start(int(heard>>1), heard&readFlag != 0) {
			pulled = pulled || !chip.writeOnly
		}
	}
	c.acknowledge(pulled)
}

func (c *I2C) writeByte(sent byte) (acked bool) {
	c.tick(clocksPerByte)
	heard, pulled := c.bus.garble(sent), false
	for i, m := range c.models {
		if chip := c.bus.chips[i]; chip.running && m.listens() {
			c.bus.follow(chip, m.write(heard))
			pulled = pulled || !chip.writeOnly
		}
	}
	return c.acknowledge(pulled)
}

// acknowledge samples the ninth bit, which noise affects like any other.
func (c *I2C) acknowledge(pulled bool) (acked bool) {
	acked = c.bus.garble(bitIf(pulled, uint8(1)))&1 != 0
	c.acks = append(c.acks, acked)
	return acked
}

func (c *I2C) readByte(last bool) byte {
	c.tick(clocksPerByte)
	sda := byte(released)
	for i, m := range c.models {
		if chip := c.bus.chips[i]; chip.running && !chip.writeOnly {
			sda &= m.read()
		}
	}
	c.acks = append(c.acks, !last)
	return c.bus.garble(sda)
}

func (c *I2C) stop() {
	c.tick(1)
	c.open = false
	c.bus.stats.Latches++
	for _, checker := range c.checkers {
		checker.stop()
	}
	for i, m := range c.models {
		if chip := c.bus.chips[i]; chip.running {
			c.bus.follow(chip, m.stop())
		}
	}
}
