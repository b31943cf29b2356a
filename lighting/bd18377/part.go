package bd18377

import (
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
)

// Part returns the chip's ratings.
func Part() lighting.Part {
	return lighting.Part{
		Name: "bd18377", Outputs: 12, PWMInputs: 1, Steps: 64,
		Resistor: "rext", MinOhms: 12e3, MaxOhms: 40e3, GainVolts: 500 * 1.2, MaxLEDVolts: 10, RegulationVolts: 0.75,
		// SEROUT may take 3 µs to fall, which has to fit in half a clock period.
		DefaultClockHz: 150_000, MaxClockHz: 1_250_000,
		WarningCelsius: 125, MaxCelsius: 150, ThetaJA: 26, // Assumed: ThetaJA is the BD18378's
		Options: lighting.ShutdownOverride,
		Detects: lighting.TestOpen | lighting.TestShort | lighting.TestWeakSupply |
			lighting.TestHeatWarning | lighting.TestHeatShutdown | lighting.TestReset | lighting.TestRepaired,
	}
}

// Member describes the chip to chain.Family.
func Member() chain.Member {
	return chain.Member{Part: Part(), Chip: func(s lighting.ChipSetup) chain.Chip {
		return Chip{RExt: s.RExt, LEDVolts: s.LEDVolts, Used: s.Used, PWMPeriod: s.PWMPeriod, ShutdownOverride: s.Options.Has(lighting.ShutdownOverride)}
	}}
}
