package bd2808

import "github.com/lightgw/lightgw/lighting"

// Outputs is the number of a chip's outputs. They count r0, g0, b0, r1 and so on.
const Outputs = 24

// MaxReadBackHz is the clock limit with read-back: SDO may take 500 ns, which has
// to fit in half a period.
const MaxReadBackHz = 1_000_000

// Part returns the chip's ratings.
func Part() lighting.Part {
	return lighting.Part{
		Name: "bd2808", Outputs: Outputs, Steps: dacSteps, OwnPWM: true, Colors: "rgb",
		MinOhms: 50e3, MaxOhms: 200e3, GainVolts: 40 * 64, MaxLEDVolts: 20, MaxAmps: 0.050,
		DefaultClockHz: 1_000_000, MaxClockHz: 10_000_000,
		NoHeatWarning: true, WarningCelsius: 130, MaxCelsius: 150, ThetaJA: 24,
		MaxChips: 64, LastAddress: 63,
		TransferClocks: 8 * maxTransferBytes, ChipsPerTransfer: writesPerTransfer,
	}
}
