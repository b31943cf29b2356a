package rig

import (
	"errors"
	"fmt"
	"slices"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
)

// Wire connects to a simulated board as the configuration would to a real one.
func Wire(cfg *config.Config, board *sim.Board) (all gateway.Board, err error) {
	for i, bus := range cfg.Buses {
		var wires lighting.Wires
		if clock := physic.Frequency(bus.ClockHz) * physic.Hertz; bus.Kind == lighting.I2C {
			wires.I2C = controller{board.I2C(i), cfg.WriteOnlyAddresses(&bus)}
			wires.IsNACK = func(err error) bool { return errors.Is(err, sim.ErrNACK) }
			err = wires.I2C.SetSpeed(clock)
		} else {
			wires.SPI, err = board.Port(i).Connect(clock, spi.Mode0, 8)
		}
		if err != nil {
			return all, fmt.Errorf("simulating %s: %w", bus.Device, err)
		}
		if bus.ErrorPin != "" {
			wires.ErrorLow = func() (bool, error) { return board.ErrorLow(i), nil }
		}
		if bus.EnablePin != "" {
			wires.Enable = board.EnablePin(i)
		}
		if bus.ResetPin != "" {
			wires.Reset = board.ResetPin(i)
		}
		all.Buses = append(all.Buses, wires)
	}
	for i := range cfg.Lines {
		all.PWM = append(all.PWM, board.PWM(i))
	}
	return all, nil
}

// controller goes on without acknowledges at some addresses, as Linux can.
type controller struct {
	*sim.I2C
	writeOnly []uint16
}

func (c controller) Tx(address uint16, w, r []byte) error {
	c.IgnoreNACK(slices.Contains(c.writeOnly, address))
	return c.I2C.Tx(address, w, r)
}
