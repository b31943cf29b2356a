package bd18377

import "github.com/lightgw/lightgw/lighting"

// Part returns the chip's ratings.
func Part() lighting.Part {
	return lighting.Part{
		Name: "bd18377", Outputs: 12, PWMInputs: 1, Steps: 64,
		MinOhms: 12e3, MaxOhms: 40e3, GainVolts: 500 * 1.2, MaxLEDVolts: 10,
		// SEROUT may take 3 µs to fall, which has to fit in half a clock period.
		DefaultClockHz: 150_000, MaxClockHz: 1_250_000,
		WarningCelsius: 125, MaxCelsius: 150,
	}
}
