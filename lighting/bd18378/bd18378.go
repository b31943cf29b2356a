// Package bd18378 describes ROHM's BD18378EFV-M, a 12-channel LED driver with
// six PWM inputs, to package chain.
//
// Give chain.New a [Chip] for each one on the bus. [Part] has the ratings.
//
// It follows revision 006 of the datasheet where that differs from revision
// 004, which lacks the mandatory start-up sequence.
package bd18378

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
	"github.com/lightgw/lightgw/lighting/internal/shift"
)

// The weak-supply threshold is at most 4.3 V. On a supply below that, the flag is always set.
const lowestWatchedVolts = 4.3

// Chip is one BD18378 and its wiring.
type Chip struct {
	RExt      float64       // the reference resistor, in ohms
	LEDVolts  float64       // the LEDs' supply; 0 means 5 V
	Used      lighting.Set  // the outputs that have an LED
	PWMInputs int           // how many inputs, from PWM0 up, have a line; 0 means that PWM0 is tied low
	PWMPeriod time.Duration // of the slowest line
}

// Model implements chain.Chip.
func (c Chip) Model() chain.Model { return chain.Model(c.model().Seal()) }

func (c Chip) model() shift.Model {
	return shift.Model{
		Part: Part(), Used: c.Used, PWMInputs: 1<<c.PWMInputs - 1, PWMPeriod: c.PWMPeriod,

		Registers:  c.registers(),
		AnswerBits: answerBits,
		StartUp:    startUp,

		AllLocks:  allLocks,
		Lock:      func(locks shift.Locks) (uint16, shift.Locks) { return writeLock | uint16(locks), locks },
		Unlock:    func(locks shift.Locks) (uint16, shift.Locks) { return writeUnlock | uint16(locks), locks },
		ReadLocks: readUnlock,
		OpenLocks: func(answer uint16) shift.Locks { return shift.Locks(answer & allLocks) },

		ReadStatus: readStatus,
		Status: shift.StatusBits{
			Reset: flagPOR, HeatWarning: flagTSD130, HeatShutdown: flagTSD180,
			WeakSupply: c.watchedFlags() & flagWLS, ReferenceResistor: flagREXT,
		},
		Flags: []shift.FlagRegister{
			{Read: readShort, Flag: shift.Short, Summary: flagAnyShortOpen},
			{Read: readShort + nextAddress, Flag: shift.Short, First: 6, Summary: flagAnyShortOpen},
			{Read: readOpen, Flag: shift.Open, Summary: flagAnyShortOpen},
			{Read: readOpen + nextAddress, Flag: shift.Open, First: 6, Summary: flagAnyShortOpen},
			{Read: readShortToGND, Flag: shift.GroundShort, Summary: flagAnyShortToGND},
			{Read: readShortToGND + nextAddress, Flag: shift.GroundShort, First: 6, Summary: flagAnyShortToGND},
		},
		ReadPWM:   readPWMOK,
		Clear:     resetStatus | clearFaults,
		TestsDark: c.PWMInputs > 0,
	}
}

func (c Chip) watchedFlags() uint16 {
	if c.LEDVolts != 0 && c.LEDVolts <= lowestWatchedVolts {
		return allFlags &^ flagWLS
	}
	return allFlags
}

// registers lists every setting, in the order that the datasheet recommends for start-up.
func (c Chip) registers() []shift.Register {
	var all []shift.Register
	for pair := range 6 {
		all = append(all, pwmMap(pair))
	}
	for channel := range 12 {
		all = append(all, calibration(channel, Part().FullScale(c.RExt)))
	}
	all = append(all, perChannel(writeEnChannel, lockEnChannel, shift.Enable, 0)...)

	// An unconnected channel reads as open, so its tests stay off. The pull-ups
	// keep the test currents from making a dark LED glow.
	for _, write := range []uint16{
		writeEnShortAtOn, writeEnOpenAtOn, writeEnPullUpOn,
		writeEnShortAtOff, writeEnOpenAtOff, writeEnShortToGND, writeEnPullUpOff,
	} {
		all = append(all, perChannel(write, lockDiag, shift.Setup, c.Used)...)
	}

	var showWLS uint16
	if c.watchedFlags()&flagWLS != 0 {
		showWLS = 1
	}
	return append(all,
		shift.Register{Write: writeMaskWLS, Read: readMaskWLS, Bits: 0b01, ZeroCode: 0b10, Lock: lockDiag, Outputs: c.Used, Value: showWLS},
		shift.Register{Write: writeEnErrStatus, Read: readEnErr, Bits: allFlags, Default: allFlags, Lock: lockEnErr, Value: c.watchedFlags()},
		// Every update opens a lock for a moment, which is no reason to pull ERR.
		shift.Register{Write: writeEnErrUnlock, Read: readEnErrLocks, Bits: allLocks, Default: allLocks, Lock: lockEnErr, Value: 0},
	)
}

func pwmMap(pair int) shift.Register {
	write, even, odd := writePWMMap+uint16(pair)*nextAddress, 2*pair, 2*pair+1
	input := func(code uint16) int {
		if code > 5 {
			return 0 // what the chip makes of an invalid code
		}
		return int(code)
	}
	return shift.Register{
		Write: write, Read: write + readOffset, Bits: 0xFF,
		Lock: lockPWMMap, Role: shift.Timing, Outputs: 0b11 << even,
		Encode: func(drives []lighting.Drive) uint16 {
			return uint16(drives[odd].Input&0xF<<4 | drives[even].Input&0xF)
		},
		Decode: func(value uint16, drives []lighting.Drive) {
			drives[odd].Input, drives[even].Input = input(value>>4), input(value&0xF)
		},
	}
}

func calibration(channel int, fullScale float64) shift.Register {
	write, part := writeCAL+uint16(channel)*nextAddress, Part()
	return shift.Register{
		Write: write, Read: write + readOffset, Bits: 0x3F,
		Lock: lockCAL, Role: shift.Current, Outputs: 1 << channel,
		Encode: func(drives []lighting.Drive) uint16 { return shift.Step(part, fullScale, drives[channel].Amps) },
		Decode: func(value uint16, drives []lighting.Drive) { drives[channel].Amps = shift.Amps(part, fullScale, value) },
	}
}

// perChannel returns the two halves of a register with one bit for each channel.
func perChannel(write uint16, lock shift.Locks, role shift.Role, value lighting.Set) []shift.Register {
	halves := make([]shift.Register, 2)
	for half := range halves {
		address := write + uint16(half)*nextAddress
		halves[half] = shift.Register{
			Write: address, Read: address + readOffset, Bits: 0x3F,
			Lock: lock, Role: role, Outputs: 0x3F << (6 * half), Value: uint16(value >> (6 * half) & 0x3F),
		}
	}
	return halves
}
