package bd7844

import "github.com/lightgw/lightgw/lighting"

// Outputs is the number of a chip's outputs.
const Outputs = 16

// MaxWriteOnlyHz is the clock limit of a bus whose chips are all write-only.
const MaxWriteOnlyHz = 2_000_000

// Part returns the chip's ratings.
func Part() lighting.Part {
	return lighting.Part{
		Name: "bd7844", Outputs: Outputs, OwnPWM: true,
		MaxLEDVolts: 20, MaxAmps: 0.080, SwitchOhms: 6.875,
		DefaultClockHz: 100_000, MaxClockHz: 1_000_000,
		NoHeatWarning: true, WarningCelsius: 130, MaxCelsius: 150, ThetaJA: 26.6,
		I2C: true, MaxChips: 14, FirstAddress: 0x50, LastAddress: 0x5F,
		Reserved:       [2]int{addressAllCall, addressReset},
		TransferClocks: auditClocks, ChipsPerTransfer: 1,
	}
}
