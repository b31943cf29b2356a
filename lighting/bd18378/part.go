package bd18378

import "github.com/lightgw/lightgw/lighting"

// Part returns the chip's ratings.
func Part() lighting.Part {
	return lighting.Part{
		Name: "bd18378", Outputs: 12, PWMInputs: 6, Steps: 64,
		MinOhms: 12e3, MaxOhms: 60e3, GainVolts: 500 * 1.2, MaxLEDVolts: 8,
		DefaultClockHz: 1_000_000, MaxClockHz: 1_250_000,
		WarningCelsius: 130, MaxCelsius: 150,
	}
}
