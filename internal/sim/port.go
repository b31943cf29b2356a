package sim

import (
	"errors"
	"fmt"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// ErrBus is what a transfer returns during a BusError fault.
var ErrBus = errors.New("simulated input/output error")

const bitsPerByte = 8

// port is a chain's SPI controller. It may be connected again, as after a restart.
type port struct{ chain *chain }

func (p port) String() string { return p.chain.name }

func (p port) Connect(clock physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	hz := int64(clock / physic.Hertz)
	if err := errors.Join(p.chain.checkClock(hz), p.checkWordSize(bits)); err != nil {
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
		if err := c.chain.shift(c.hz, c.mode, mosi, p.R); err != nil {
			return err
		}
		if !p.KeepCS {
			c.chain.latch()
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
