package bd7844

import (
	"fmt"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/internal/shadow"
)

// Chip is one BD7844 and its wiring.
type Chip struct {
	Address int              // of 7 bits: 0x50 plus A0 to A3
	Amps    [Outputs]float64 // what each output's resistor gives, fully on; 0 if it is unused
	SlowPWM bool             // 2 kHz, and not 60 kHz

	// WriteOnly means that I2CSEL is low, and the chip never acknowledges. The bus
	// must then ignore the missing acknowledges at its address.
	WriteOnly bool
}

// LevelStep returns the coarsest step of an output's level, as a share of its Amps.
// It is the last one; all others are half of that.
func (Chip) LevelStep(int) float64 { return dutyOf(fullDuty) - dutyOf(fullDuty-1) }

func (c Chip) check() error {
	part := Part()
	if err := part.CheckAddress(c.Address); err != nil {
		return err
	}
	for output, amps := range c.Amps {
		if possible := amps >= 0 && amps <= part.MaxAmps; !possible {
			return fmt.Errorf("bd7844 %#02x: output %d cannot carry %g mA; choose a resistor that gives up to %g mA",
				c.Address, output, 1e3*amps, 1e3*part.MaxAmps)
		}
	}
	return nil
}

// chip is what the driver knows of one chip.
type chip struct {
	Chip

	want, written registers
	decided       lighting.Set // the others are neither written nor checked
	known         lighting.Set // written holds these
	switching     bool         // an output is to go on or off
	restart       bool         // all is to be rewritten

	foundReported bool      // Found has been reported
	foundTries    int       // tries at that so far
	lastSeen      registers // in the last of them
	identified    bool      // it has answered as a BD7844, or is write-only

	// Until it is identified.
	lastMode     byte
	goodReadings int // equal and possible readings of MODE1 in a row
	badReadings  int // other readings since nothing last answered, up to attempts

	modeState modeState
	held      lighting.Set // written as lit when it last read as a BD7844

	checkAt, auditAt time.Duration
	suspect          lighting.Set // read wrong, and to be read again
	steady           lighting.Set // those of them that have read alike each time
	lastWrong        registers    // the last wrong reading
	wrongReadings    int          // in a row
	fresh            lighting.Set // written since MODE1 last read right
	exposed          lighting.Set // within reach of a write since they last read right

	misses   int   // failed transfers in a row, up to attempts
	problem  error // of the last one
	missedAt uint  // the bus's count of successful transfers then

	// It is write-only, and the controller fails its writes while other chips are served.
	unwritable bool
}

func newChip(c Chip) chip {
	state := chip{Chip: c, decided: allRegisters, identified: c.WriteOnly}
	// With ALLCALL clear, MODE1 shows a reset.
	state.want[mode] = modePROTECT1
	if c.SlowPWM {
		state.want[mode] |= modePWMSLOW
	}
	// Assumed: the ban on setting an unused output's register allows its default, 0.
	for output, amps := range c.Amps {
		if amps > 0 {
			state.decided &^= 1 << output
		}
	}
	return state
}

func (c *chip) set(output int, drive lighting.Drive) (changed bool) {
	var code byte
	if drive.Lit && c.Amps[output] > 0 {
		code = litCode(drive.Amps / c.Amps[output])
	}
	changed, switches := shadow.SetDuty(c.want[:], &c.decided, output, code)
	c.switching = c.switching || switches
	return changed
}

// dirty returns the registers that have to be written.
func (c *chip) dirty() lighting.Set {
	if c.restart || !c.known.Has(mode) {
		return c.decided
	}
	return (c.want.differences(&c.written) | ^c.known) & c.decided
}

// wantsWrite is false for a missing chip, which gets only its periodic check.
func (c *chip) wantsWrite() bool {
	return c.foundReported && c.identified && c.misses < attempts && c.dirty() != 0
}

// outdated reports whether an output of a lost chip has yet to go on or off.
func (c *chip) outdated() bool {
	if c.modeState != modeValid { // writes only seem to succeed
		return c.want.lit() != c.held
	}
	return c.want.lit() != c.written.lit()
}

// pulsed notes a reset by the driver itself, which is no fault of the chip.
func (c *chip) pulsed() { c.written, c.held, c.known, c.suspect = registers{}, 0, 0, 0 }

func (c *chip) miss(problem error) { c.misses, c.problem = min(c.misses+1, attempts), problem }

func (c *chip) finishWrite(j *job) {
	if j.err != nil {
		c.miss(j.err)
		c.known &^= j.write
		c.fresh |= j.write
		return
	}
	shadow.Copy(c.written[:], j.values[:], j.write)
	switch {
	case c.modeState == modeValid:
		c.misses, c.problem = 0, nil
	case j.write.Has(mode):
		c.modeState = modeRewritten
	}
	c.known |= j.write
	c.fresh |= j.write
	c.suspect &^= j.write
}
