package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// ErrBus is what a transfer returns during a BusError fault.
var ErrBus = errors.New("simulated input/output error")

const bitsPerByte = 8

// spiLink is what hangs on an SPI controller.
type spiLink interface {
	// shift clocks bytes through. miso is empty or as long as mosi, and may be mosi.
	shift(hz int64, mosi, miso []byte)

	// latch follows the rise of chip select.
	latch()

	faultChanged()
}

// port is a bus's SPI controller. It may be connected again, as after a restart.
type port struct{ bus *bus }

func (p port) String() string { return p.bus.name }

func (p port) Connect(clock physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	hz := int64(clock / physic.Hertz)
	if err := errors.Join(p.bus.checkClock(hz), p.checkWordSize(bits)); err != nil {
		return nil, err
	}
	return &connection{port: p, hz: hz, mode: mode}, nil
}

func (p port) checkWordSize(bits int) error {
	if bits != bitsPerByte {
		return fmt.Errorf("%s: words of %d bits are not supported: use %d", p, bits, bitsPerByte)
	}
	return nil
}

// transfer sends one packet, and then raises chip select if asked.
func (p port) transfer(hz int64, mode spi.Mode, mosi, miso []byte, latch bool) error {
	b := p.bus
	if err := b.checkClock(hz); err != nil {
		return err
	}
	if b.failing {
		return ErrBus
	}
	b.checkClockLimit(hz)
	b.checkMode(mode)
	if b.latchesEachByteFrom > 0 && len(mosi) >= b.latchesEachByteFrom {
		return p.transferByteByByte(hz, mode, mosi, miso, latch)
	}
	if b.board.tapped {
		p.transferTapped(hz, mode, mosi, miso, latch)
		return nil
	}
	b.spi.shift(hz, mosi, miso)
	if latch {
		p.latch()
	}
	return nil
}

func (p port) transferByteByByte(hz int64, mode spi.Mode, mosi, miso []byte, latch bool) error {
	for i := range mosi {
		received := miso[min(i, len(miso)):min(i+1, len(miso))]
		if err := p.transfer(hz, mode, mosi[i:i+1], received, latch || i+1 < len(mosi)); err != nil {
			return err
		}
	}
	return nil
}

func (p port) transferTapped(hz int64, mode spi.Mode, mosi, miso []byte, latch bool) {
	b := p.bus
	t := SPITransfer{At: b.start(), Bus: b.index, Hz: hz, Mode: mode, MOSI: slices.Clone(mosi), MISO: make([]byte, len(mosi))}
	b.spi.shift(hz, t.MOSI, t.MISO)
	copy(miso, t.MISO)
	t.Latch = latch && p.latch()
	t.End = b.busyUntil
	b.board.spiTaps.call(t)
}

func (p port) latchAlone() {
	if at := p.bus.start(); p.latch() {
		p.bus.board.spiTaps.call(SPITransfer{At: at, End: p.bus.busyUntil, Bus: p.bus.index, Latch: true})
	}
}

func (p port) latch() (happened bool) {
	b := p.bus
	if b.failing || b.stats.WireTime == 0 {
		return false // in the second case, the controller has only set its chip select to idle
	}
	b.occupy(latchTime)
	b.spi.latch()
	b.stats.Latches++
	return true
}

type connection struct {
	port
	hz   int64
	mode spi.Mode
}

func (c *connection) Duplex() conn.Duplex { return conn.Full }

func (c *connection) Tx(w, r []byte) error { return c.TxPackets([]spi.Packet{{W: w, R: r}}) }

// TxPackets latches after each packet without KeepCS. If one is malformed, it sends none.
func (c *connection) TxPackets(packets []spi.Packet) error {
	for i := range packets {
		if err := c.check(&packets[i]); err != nil {
			return err
		}
	}
	for i := range packets {
		p := &packets[i]
		mosi := p.W
		if len(mosi) == 0 {
			clear(p.R) // with nothing to write, a controller sends zeros
			mosi = p.R
		}
		if err := c.transfer(c.hz, c.mode, mosi, p.R, !p.KeepCS); err != nil {
			return err
		}
	}
	return nil
}

func (c *connection) check(p *spi.Packet) error {
	if len(p.W) != 0 && len(p.R) != 0 && len(p.W) != len(p.R) {
		return fmt.Errorf("%s: a packet writes %d bytes and reads %d: make them equal", c.port, len(p.W), len(p.R))
	}
	if p.BitsPerWord != 0 {
		return c.checkWordSize(int(p.BitsPerWord))
	}
	return nil
}

// addressedModel is a model on an AddressedSPI bus.
type addressedModel interface {
	sleepsThrough(sdi byte) bool // takes a byte that cannot wake it, faster than clock
	clock(sdi byte) (sdo byte, events event)
}

// spiChecker reads the bytes as they leave the controller.
type spiChecker interface {
	see(sent byte)
	endTransfer()
	forgetCommand()
}

// addressedBus is a bus whose chips share clock and data, and ignore chip select.
type addressedBus struct {
	*bus
	models   []addressedModel
	checkers []spiChecker
	sdo      bool
}

func newAddressedBus(wires *bus, spec BusSpec) *addressedBus {
	a := &addressedBus{bus: wires, sdo: spec.SDO}
	for _, c := range wires.chips {
		a.models = append(a.models, c.model.(addressedModel))
	}
	for _, p := range wires.parts() {
		if p.newSPIChecker != nil {
			a.checkers = append(a.checkers, p.newSPIChecker(wires, spec))
		}
	}
	return a
}

// shift goes byte by byte, because a chip acts in the middle of a transfer.
func (a *addressedBus) shift(hz int64, mosi, miso []byte) {
	var spent time.Duration
	for i, sent := range mosi {
		a.checkPowerUp()
		end := clockTime((i+1)*bitsPerByte, hz)
		a.occupy(end - spent)
		spent = end
		for _, checker := range a.checkers {
			checker.see(sent)
		}
		if received := a.shiftByte(sent); i < len(miso) {
			miso[i] = received
		}
	}
}

func (a *addressedBus) shiftByte(sent byte) (received byte) {
	sdi := a.garble(sent)
	for i, m := range a.models {
		if c := a.chips[i]; c.running && !m.sleepsThrough(sdi) {
			sdo, events := m.clock(sdi)
			received |= sdo
			a.follow(c, events)
		}
	}
	if !a.sdo {
		return 0
	}
	return a.garble(received)
}

func (a *addressedBus) latch() {
	for _, checker := range a.checkers {
		checker.endTransfer()
	}
}

func (a *addressedBus) faultChanged() {
	for _, checker := range a.checkers {
		if a.failing {
			checker.forgetCommand() // the driver cannot finish it
		}
	}
}
