package bd7844

import "github.com/lightgw/lightgw/lighting"

// Outputs is the number of a chip's outputs.
const Outputs = 16

// MaxWriteOnlyHz is the clock limit of a bus whose chips are all write-only.
const MaxWriteOnlyHz = 2_000_000

// Part returns the chip's ratings.
func Part() lighting.Part {
	return lighting.Part{
		Name: "bd7844", Outputs: Outputs, OwnPWM: true, DutyStep: 2.0 / 256,
		MaxLEDVolts: 20, MaxAmps: 0.080, SwitchOhms: 6.875,
		DefaultClockHz: 100_000, MaxClockHz: 1_000_000, MaxWriteOnlyHz: MaxWriteOnlyHz,
		NoHeatWarning: true, WarningCelsius: 130, MaxCelsius: 150, ThetaJA: 26.6,
		I2C: true, MaxChips: 14, FirstAddress: 0x50, LastAddress: 0x5F,
		Reserved:       [2]int{addressAllCall, addressReset},
		TransferClocks: auditClocks, ChipsPerTransfer: 1,
		Options: lighting.ResetPin | lighting.WriteOnly | lighting.SlowPWM,
		Detects: lighting.TestReset | lighting.TestRepaired | lighting.TestAnswer,
	}
}

// Family describes a bus of BD7844s.
func Family() *lighting.Family {
	return &lighting.Family{
		Bus: lighting.I2C, Parts: []lighting.Part{Part()},
		MaxTransferClocks: func(int) int { return 9 * 32 }, // auditClocks, rounded up
		New: func(wires lighting.Wires, setups []lighting.ChipSetup) (lighting.Driver, error) {
			var chips []Chip
			for _, s := range setups {
				chips = append(chips, Chip{
					Address: s.Address, Amps: [Outputs]float64(s.Amps[:]),
					SlowPWM: s.Options.Has(lighting.SlowPWM), WriteOnly: s.Options.Has(lighting.WriteOnly),
				})
			}
			return New(wires.I2C, Wiring{Reset: wires.Reset, IsNACK: wires.IsNACK}, chips...)
		},
	}
}
