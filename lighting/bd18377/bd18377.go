// Package bd18377 describes ROHM's BD18377EFV-M, a 12-channel LED driver with
// one PWM input, to package chain.
//
// Give chain.New a [Chip] for each one on the bus. [Part] has the ratings.
//
// It follows revision 005 of the datasheet.
package bd18377

import (
	"math"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
	"github.com/lightgw/lightgw/lighting/internal/shift"
)

// Chip is one BD18377 and its wiring.
type Chip struct {
	RExt      float64       // the reference resistor, in ohms
	LEDVolts  float64       // the LEDs' supply; 0 means 5 V
	Used      lighting.Set  // the outputs that have an LED
	PWMPeriod time.Duration // 0 means that PWM_B is tied low

	// ShutdownOverride keeps the chip from resetting at 150 °C, which would break
	// the chain. The driver then switches its outputs off instead.
	ShutdownOverride bool
}

// Model implements chain.Chip.
func (c Chip) Model() chain.Model { return chain.Model(c.model().Seal()) }

func (c Chip) model() shift.Model {
	model := shift.Model{
		Part: Part(), Used: c.Used, PWMPeriod: c.PWMPeriod,

		Registers:  c.registers(),
		AnswerBits: answerBits,
		StartUp:    [][]uint16{{softwarePOR}, {resetPOR, resetStatus}}, // the status is undefined until a software reset

		AllLocks:  flagCALLock | flagMaskLock,
		Lock:      oneLock(lockCAL, lockMask),
		Unlock:    oneLock(unlockCAL, unlockMask),
		ReadLocks: readStatus,
		OpenLocks: func(status uint16) shift.Locks { return shift.Locks(^status & (flagCALLock | flagMaskLock)) },

		ReadStatus: readStatus,
		Status:     shift.StatusBits{Reset: flagPOR, HeatWarning: flagTSD125, HeatShutdown: flagTSD150},
		Flags:      flagRegisters(readOpen, shift.Open, flagAnyOpen),
		Clear:      resetStatus,

		ClearOpensLocks: true,
		DarkAtShutdown:  true, // an earlier run may have left the override on
	}
	if c.shortsSeen() != 0 {
		model.Flags = append(model.Flags, flagRegisters(readShort, shift.Short, flagAnyShort)...)
	}
	if c.ShutdownOverride {
		model.Rearm = disableShutdown
	}
	return model
}

// shortsSeen returns the outputs whose short flag means something. The threshold
// is a fixed voltage at the pin, chosen for one LED on 5 V ± 4 %.
func (c Chip) shortsSeen() lighting.Set {
	if c.LEDVolts != 0 && math.Abs(c.LEDVolts-5) > 0.2001 {
		return 0
	}
	return c.Used
}

func (c Chip) registers() []shift.Register {
	var all []shift.Register
	for pair := range 6 {
		all = append(all, calibration(pair, Part().FullScale(c.RExt)))
	}
	// Assumed: a 1 in SHORT_MASK, its default, lets the channel set ANY_SHORT.
	shorts := uint16(c.shortsSeen())
	return append(all,
		shift.Register{Write: writeShortMask, Read: readShortMask, Bits: 0xFF, Default: 0xFF, Outputs: 0x0FF, Value: shorts & 0xFF},
		shift.Register{
			Write: writeShortMask + nextSubAddress, Read: readShortMask + nextSubAddress,
			Bits: 0x0F, Default: 0x0F, Outputs: 0xF00, Value: shorts >> 8,
		},
		shift.Register{Write: writeMask, Read: readMask, Bits: 0xFFF, Lock: flagMaskLock, Role: shift.Enable, Outputs: 0xFFF},
	)
}

func calibration(pair int, fullScale float64) shift.Register {
	address, even, odd, part := uint16(pair)*nextAddress, 2*pair, 2*pair+1, Part()
	return shift.Register{
		Write: writeCAL + address, Read: readCAL + address, Bits: 0xFFF,
		Lock: flagCALLock, Role: shift.Current, Outputs: 0b11 << even,
		Encode: func(drives []lighting.Drive) uint16 {
			return shift.Step(part, fullScale, drives[odd].Amps)<<6 | shift.Step(part, fullScale, drives[even].Amps)
		},
		Decode: func(value uint16, drives []lighting.Drive) {
			drives[odd].Amps = shift.Amps(part, fullScale, value>>6)
			drives[even].Amps = shift.Amps(part, fullScale, value&0x3F)
		},
	}
}

func flagRegisters(read uint16, flag shift.Flag, summary uint16) []shift.FlagRegister {
	return []shift.FlagRegister{
		{Read: read, Flag: flag, Summary: summary},
		{Read: read + nextSubAddress, Flag: flag, First: 8, Summary: summary},
	}
}

// oneLock picks a command for one of the locks, as each has its own.
func oneLock(forCAL, forMask uint16) func(shift.Locks) (uint16, shift.Locks) {
	return func(locks shift.Locks) (uint16, shift.Locks) {
		if locks&flagCALLock != 0 {
			return forCAL, flagCALLock
		}
		return forMask, flagMaskLock
	}
}
