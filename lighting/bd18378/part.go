package bd18378

import (
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
)

// Part returns the chip's ratings.
func Part() lighting.Part {
	return lighting.Part{
		Name: "bd18378", Outputs: 12, PWMInputs: 6, Steps: 64,
		Resistor: "rext", MinOhms: 12e3, MaxOhms: 60e3, GainVolts: 500 * 1.2, MaxLEDVolts: 8, RegulationVolts: 0.75,
		DefaultClockHz: 1_000_000, MaxClockHz: 1_250_000,
		WarningCelsius: 130, MaxCelsius: 150, ThetaJA: 26,
		Options: lighting.ErrorPin,
		Detects: lighting.TestOpen | lighting.TestShort | lighting.TestGroundShort | lighting.TestPWMMissing | lighting.TestWeakSupply |
			lighting.TestReferenceResistor | lighting.TestHeatWarning | lighting.TestHeatShutdown | lighting.TestReset | lighting.TestRepaired,
	}
}

// Member describes the chip to chain.Family.
func Member() chain.Member {
	return chain.Member{Part: Part(), Chip: func(s lighting.ChipSetup) chain.Chip {
		return Chip{RExt: s.RExt, LEDVolts: s.LEDVolts, Used: s.Used, PWMPeriod: s.PWMPeriod, PWMInputs: s.PWMInputs}
	}}
}
