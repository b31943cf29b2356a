package bd2808

import (
	"fmt"
	"math"
	"math/bits"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/internal/shadow"
)

// slack allows for the rounding in a current that is meant to sit on a DAC step.
const slack = 1e-9

// Chip is one BD2808 and its wiring.
type Chip struct {
	Address int              // as set by A0 to A5
	RISet   float64          // the reference resistor, in ohms
	Amps    [Outputs]float64 // each output's mean current at 100 %; 0 if it is unused
}

// PeakAmps returns an output's current while it is on. Its colour's DAC is set to
// the lowest step that serves all outputs of that colour, but never above 50 mA.
func (c Chip) PeakAmps(output int) float64 {
	return Part().FullScale(c.RISet) * float64(c.dac(output%colors)+1) / dacSteps
}

// LevelStep returns the coarsest step of a used output's level, as a share of its Amps.
func (c Chip) LevelStep(output int) float64 {
	peak := c.PeakAmps(output)
	top := int(litCode(c.Amps[output] / peak))
	if top < fullDuty && dutyOf(top)*peak < c.Amps[output] {
		top++
	}
	return (dutyOf(top) - dutyOf(top-1)) * peak / c.Amps[output]
}

func (c Chip) dac(color int) byte {
	var most float64
	for output := color; output < Outputs; output += colors {
		most = max(most, c.Amps[output])
	}
	step := Part().FullScale(c.RISet) / dacSteps
	needed, allowed := math.Ceil(most/step-slack), math.Floor(Part().MaxAmps/step+slack)
	return byte(min(max(needed, 1), allowed, dacSteps) - 1)
}

func (c Chip) check() error {
	part := Part()
	if err := part.CheckAddress(c.Address); err != nil {
		return err
	}
	if !within(c.RISet, part.MinOhms, part.MaxOhms) {
		return fmt.Errorf("bd2808 %d: RISET is %g ohms; use %g to %g", c.Address, c.RISet, part.MinOhms, part.MaxOhms)
	}
	for output, amps := range c.Amps {
		if most := min(part.FullScale(c.RISet), part.MaxAmps); !within(amps, 0, most*(1+slack)) {
			return fmt.Errorf("bd2808 %d: %s cannot give %g mA; use up to %.4g mA, or another RISET",
				c.Address, part.OutputName(output), 1e3*amps, 1e3*most)
		}
	}
	return nil
}

func within(value, low, high float64) bool { return value >= low && value <= high }

// registers is indexed by register number, and so are the sets that go with it.
type registers [regEN]byte

const allRegisters lighting.Set = 1<<regEN - 1<<regMode

func (r *registers) lit() (outputs lighting.Set) { return shadow.Lit(r[regDuty:]) }

// chip is what the driver knows of one chip.
type chip struct {
	address byte
	peak    [Outputs]float64 // 0 if unused

	want, written registers
	decided       lighting.Set // the others are never written
	known         lighting.Set // written holds these
	switching     bool         // an output is to go on or off
	refreshAt     time.Duration

	// For the transfer under way.
	sent    registers
	sending lighting.Set

	health health
}

func newChip(c Chip) chip {
	state := chip{address: byte(c.Address), decided: allRegisters}
	state.want[regMode] = modeLatched
	for color := range colors {
		state.want[regDAC+color] = c.dac(color)
	}
	for output, amps := range c.Amps {
		if amps > 0 {
			state.peak[output] = c.PeakAmps(output)
			state.decided &^= 1 << (regDuty + output)
		}
	}
	return state
}

func (c *chip) set(output int, drive lighting.Drive) (changed bool) {
	var code byte
	if drive.Lit && c.peak[output] > 0 {
		code = litCode(drive.Amps / c.peak[output])
	}
	changed, switches := shadow.SetDuty(c.want[:], &c.decided, regDuty+output, code)
	c.switching = c.switching || switches
	return changed
}

// dirty returns the registers that have to be written.
func (c *chip) dirty() lighting.Set {
	dirty := ^c.known
	if c.want != c.written {
		dirty |= shadow.Differences(c.want[:], c.written[:])
	}
	return dirty & c.decided
}

// appendWrite adds one command from the first of the registers to the last, or
// several where undecided outputs lie between.
func (c *chip) appendWrite(to []byte, which lighting.Set) []byte {
	c.sent, c.switching = c.want, false
	for which != 0 {
		first := bits.TrailingZeros32(uint32(which))
		gap := first + bits.TrailingZeros32(uint32(^c.decided>>first))
		end := bits.Len32(uint32(which & (1<<gap - 1)))
		to = appendCommand(to, toOneChip|c.address, byte(first), c.sent[first:end]...)
		c.sending |= 1<<end - 1<<first
		which &^= c.sending
	}
	return to
}

func (c *chip) finishWrite(ok bool) {
	lit, known := c.written.lit(), c.known
	if ok {
		shadow.Copy(c.written[:], c.sent[:], c.sending)
		c.known |= c.sending
	} else {
		c.known &^= c.sending
	}
	c.sending = 0
	if lit != c.written.lit() || known != c.known {
		c.health.disturb()
	}
}
