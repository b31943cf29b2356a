package rig

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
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
	for _, line := range c.Lines {
		spec.Lines = append(spec.Lines, line.Name)
	}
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
