package daemon

import (
	"sync/atomic"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/lighting"
)

// counter counts what happens on the wires of a bus.
type counter struct{ transfers, errors atomic.Uint64 }

// counted returns the same wires, with the counter on them.
func (c *counter) counted(wires lighting.Wires) lighting.Wires {
	if wires.I2C != nil {
		wires.I2C = countedI2C{wires.I2C, c}
	} else {
		wires.SPI = countedSPI{wires.SPI, c}
	}
	return wires
}

func (c *counter) count(err error) error {
	c.transfers.Add(1)
	if err != nil {
		c.errors.Add(1)
	}
	return err
}

type countedSPI struct {
	spi.Conn
	counter *counter
}

func (c countedSPI) Tx(w, r []byte) error { return c.counter.count(c.Conn.Tx(w, r)) }

func (c countedSPI) TxPackets(packets []spi.Packet) error {
	return c.counter.count(c.Conn.TxPackets(packets))
}

type countedI2C struct {
	i2c.Bus
	counter *counter
}

func (c countedI2C) Tx(address uint16, w, r []byte) error {
	return c.counter.count(c.Bus.Tx(address, w, r))
}
