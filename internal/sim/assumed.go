package sim

import "time"

// What no source settles.

// All chips.
const (
	// wordAfterReset is in the shift register after a reset by supply or heat.
	// A software reset leaves the register alone, so that its word is echoed.
	wordAfterReset = 0x0000

	// regulationVolts at the pin give the full current; below, it falls in a
	// straight line to 0. An LED drops its Vf at any current, a test's included.
	regulationVolts = 0.5

	defaultHeatLag = 3 * time.Second
	defaultVLED    = 5 // volts

	// latchTime is what a controller needs to raise chip select and go on.
	latchTime = 10 * time.Microsecond

	// pinTime is what a controller needs to change an output pin.
	pinTime = time.Microsecond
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
	bd18377ThetaJA = 26 // °C/W, as the BD18378's

	// shortMaskReports is the value of a SHORT_MASK bit that lets a short reach ANY_SHORT.
	shortMaskReports = 1

	// ampsWithoutResistor flow when the reference resistor is open. No flag shows it.
	ampsWithoutResistor = 0

	resetStatusClearsPOR = false // the datasheet says both

	// heatResetRelease is where the chip leaves its thermal reset: the datasheet
	// gives both 150 °C and a hysteresis. It then needs a dummy byte again.
	heatResetRelease = 140

	// heatTimeout is how long outputs may stay lit after the 150 °C flag was
	// read with the shutdown turned off.
	heatTimeout = 500 * time.Millisecond
)

// BD2808. Also assumed, in its model: the byte after the register number carries
// a read's answer, and the answers of several chips are joined by OR; ENMD makes
// the DACs follow at once too; a change reaches the outputs with its last bit.
const (
	// softResetTime is how long a public driver for a real board waits.
	softResetTime = 5 * time.Millisecond

	// openTestTime is a whole PWM period, so that any duty has had its pulse.
	// XERR then stays low while the fault stands, where the real pin pulses.
	openTestTime = time.Second / bd2808PWMHz

	// enabledUntilDriven is the level of a wired OE pin, which has no pull of its own.
	enabledUntilDriven = false

	// dutyOfFF is for a brightness register that a flipped bit has made FF, in 512ths.
	dutyOfFF = 512
)

// BD7844. Also assumed, in its model: a read follows the register number after a
// repeated start; a PWM register acts at its acknowledge; a repeated start drops
// what waits for the stop; what it does not recognise is acknowledged and ignored.
const (
	// The datasheet names a thermal shutdown and no more. These are the BD2808's
	// figures; the outputs go off and the registers stay.
	bd7844Shutdown, bd7844Release = 175, 165

	// afterLastPWM is where auto-increment goes from PWM15.
	afterLastPWM = 0

	defaultResistorAmps = 0.020
	defaultI2CHz        = 100_000
)
