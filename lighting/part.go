package lighting

// Part is what the layers above a driver know about a type of chip.
type Part struct {
	Name      string // as written in a configuration
	Outputs   int
	PWMInputs int
	Steps     int // equal current steps up to full scale; the lowest is not off

	MinOhms, MaxOhms float64 // the reference resistor's range
	GainVolts        float64 // full-scale current times the reference resistor
	MaxLEDVolts      float64

	DefaultClockHz, MaxClockHz int

	WarningCelsius float64 // where the chip raises its heat warning
	MaxCelsius     float64 // the junction's absolute maximum
}

// FullScale returns an output's largest current, in amperes, with the given reference resistor.
func (p Part) FullScale(ohms float64) float64 {
	return p.GainVolts / ohms
}
