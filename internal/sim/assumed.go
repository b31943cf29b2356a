package sim

import "time"

// What no source settles. docs/simulator.md lists the same points.

// Both chips.
const (
	// wordAfterReset is in the shift register after a reset by supply or heat.
	// A software reset leaves the register alone, so that its word is echoed.
	wordAfterReset = 0x0000

	// regulationVolts at the pin give the full current; below, it falls in a
	// straight line to 0. An LED drops its Vf at any current, a test's included.
	regulationVolts = 0.5

	defaultThetaJA = 26 // °C/W; the BD18378's on four layers, taken for both
	defaultHeatLag = 3 * time.Second
	defaultVLED    = 5 // volts

	// latchTime is what a controller needs to raise chip select and go on.
	latchTime = 10 * time.Microsecond
)

// Thresholds: typical, or else the middle of the datasheet's range.
const (
	bd18378OpenVolts  = 0.215 // at the pin
	bd18378ShortVolts = 0.69  // across the LED
	weakSupplyVolts   = 4.15
	irefShortAmps     = 168e-6
	irefOpenAmps      = 9e-6
	bd18377OpenVolts  = 0.25 // at the pin
	bd18377ShortVolts = 4.1  // at the pin
)

// BD18378.
const (
	// limpHomeAmps flow after an IREF fault, whatever CAL says.
	limpHomeAmps = 0.010

	// Times from the PWM input's rise to the end of the tests of a disabled channel.
	offTestTime    = 20 * time.Microsecond
	groundTestTime = 40 * time.Microsecond

	weakSupplyAtPowerUp       = true  // WLS has latched by the time that the logic runs
	weakSupplyOutlivesReset   = true  // and a software reset leaves it latched
	startUpOutlivesReset      = true  // a software reset needs no new start-up sequence
	testsRunInThermalShutdown = false // with the outputs off at 180 °C
)

// BD18377.
const (
	// shortMaskReports is the value of a SHORT_MASK bit that lets a short reach ANY_SHORT.
	shortMaskReports = 1

	// ampsWithoutResistor flow when the reference resistor is open. No flag shows it.
	ampsWithoutResistor = 0

	resetStatusClearsPOR = false // the datasheet says both

	// heatResetRelease is where the chip leaves its thermal reset: the datasheet
	// gives both 150 °C and a hysteresis. It then needs a dummy byte again.
	heatResetRelease = 140

	// heatPatience is how long outputs may stay lit after the 150 °C flag was
	// read with the shutdown turned off.
	heatPatience = 500 * time.Millisecond
)
