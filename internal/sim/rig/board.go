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

const roomCelsius = 25

var busKinds = map[lighting.BusKind]sim.BusKind{lighting.DaisyChain: sim.DaisyChain, lighting.AddressedSPI: sim.AddressedSPI, lighting.I2C: sim.I2CBus}

// SpecOf describes a configured board to the simulator, which knows nothing of configurations.
// Outputs without a lamp have no LED.
func SpecOf(c *config.Config) sim.Spec {
	spec := sim.Spec{Ambient: roomCelsius}
	if c.Safety.Ambient != nil {
		if celsius, constant := c.Safety.Ambient.Constant(); constant {
			spec.Ambient = celsius
		}
	}
	spec.Lines = config.Names(c.Lines, func(line config.Line) string { return line.Name })
	for _, bus := range c.Buses {
		spec.Buses = append(spec.Buses, sim.BusSpec{
			Name: bus.Device, Kind: busKinds[bus.Kind], Chips: chipSpecs(c, bus.Chips), SDO: bus.ReadBack, EnablePin: bus.EnablePin != "", ResetPin: bus.ResetPin != "",
		})
	}
	for i := range c.Lamps {
		for _, o := range c.Lamps[i].Outputs {
			chip := &c.Chips[o.Chip]
			wired := &spec.Buses[chip.Bus].Chips[chip.Position]
			wired.Vf[o.Channel] = c.Lamps[i].ForwardVolts(chip)
			if chip.RExt == 0 {
				wired.Amps[o.Channel] = o.UntrimmedAmps()
			}
		}
	}
	return spec
}

func chipSpecs(c *config.Config, chain []int) (specs []sim.ChipSpec) {
	for _, i := range chain {
		chip := &c.Chips[i]
		specs = append(specs, sim.ChipSpec{
			Name: chip.Name, Type: chip.Part.Name, RExt: chip.RExt, Lines: slices.Clone(chip.Lines),
			VLED: chip.LEDVolts(), ThetaJA: chip.ThetaJA, Vf: make([]float64, chip.Part.Outputs),
			Address: chip.Address, WriteOnly: chip.WriteOnly && chip.Part.Options.Has(lighting.WriteOnly),
		})
		if chip.RExt == 0 {
			specs[len(specs)-1].Amps = make([]float64, chip.Part.Outputs)
		}
	}
	return specs
}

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
