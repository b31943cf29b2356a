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
		Name: "bd2808", Outputs: Outputs, Steps: dacSteps, OwnPWM: true, DutyStep: 4.0 / 512, Colors: "rgb",
		Resistor: "riset", MinOhms: 50e3, MaxOhms: 200e3, GainVolts: 40 * 64, DarkWithoutReference: true,
		RegulationVolts: 0.75, MaxLEDVolts: 20, MaxAmps: 0.050,
		DefaultClockHz: 1_000_000, MaxClockHz: 10_000_000, MaxReadBackHz: MaxReadBackHz,
		NoHeatWarning: true, WarningCelsius: 130, MaxCelsius: 150, ThetaJA: 24,
		MaxChips: 64, LastAddress: 63,
		TransferClocks: 8 * maxTransferBytes, ChipsPerTransfer: writesPerTransfer,
		Options: lighting.ErrorPin | lighting.EnablePin | lighting.ReadBack,
		Detects: lighting.TestOpenSomewhere | lighting.TestReferenceResistor | lighting.TestAnswer,
	}
}

// Family describes a bus of BD2808s.
func Family() *lighting.Family {
	return &lighting.Family{
		Bus: lighting.AddressedSPI, Parts: []lighting.Part{Part()},
		MaxTransferClocks: func(int) int { return 8 * 576 }, // bufferBytes, rounded up
		New: func(wires lighting.Wires, setups []lighting.ChipSetup) (lighting.Driver, error) {
			var chips []Chip
			for _, s := range setups {
				chips = append(chips, Chip{Address: s.Address, RISet: s.RExt, Amps: [Outputs]float64(s.Amps[:])})
			}
			return New(wires.SPI, Wiring{ReadBack: wires.ReadBack, Enable: wires.Enable, ErrorLow: wires.ErrorLow}, chips...)
		},
	}
}
