// Package shift drives one chip of a daisy chain, a 16-bit word at a time. What
// differs between chips is data, in a Model.
//
// A Driver hands out words and later hears their echoes, in the same order. A
// word counts as delivered only when its echo has come back.
package shift

import (
	"math"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// Model describes a chip and how it is wired.
type Model struct {
	Part      lighting.Part
	Used      lighting.Set  // outputs with an LED; the others are never lit or tested
	PWMInputs lighting.Set  // inputs whose toggling the chip can see
	PWMPeriod time.Duration // of the slowest line

	Registers []Register // in the order in which start-up writes them; at most 63

	// AnswerBits returns the bits that the chip replaces in a word. The rest come back unchanged.
	AnswerBits func(word uint16) uint16

	// StartUp resets the chip and clears its reset flag. A stage is sent in
	// consecutive latches, and echoed whole before the next one begins.
	StartUp [][]uint16
	// Rearm makes settings that cannot be read. It follows StartUp or a take-over, but never on a blind chain.
	Rearm []uint16

	AllLocks     Locks
	Lock, Unlock func(Locks) (word uint16, done Locks) // done may be only some of them
	ReadLocks    uint16
	OpenLocks    func(answer uint16) Locks

	ReadStatus uint16 // also the filler
	Status     StatusBits
	Flags      []FlagRegister
	ReadPWM    uint16 // which inputs have toggled; unused without PWMInputs
	Clear      uint16 // clears every flag but the reset flag

	ClearOpensLocks bool
	TestsDark       bool // dark outputs are tested too, while their PWM input toggles
	DarkAtShutdown  bool // the driver, not the chip, must switch off at the shutdown flag
}

// Sealed hides a Model's fields, so that it can pass through a public API without becoming part of it.
type Sealed struct{ model Model }

// Seal hides the model.
func (m Model) Seal() Sealed { return Sealed{m} }

// Open returns the model.
func (s Sealed) Open() Model { return s.model }

// Locks is a set of the chip's write locks.
type Locks uint8

// Role is what a register means for the light.
type Role uint8

// The roles of a register.
const (
	Setup   Role = iota // a constant that does not change the light
	Timing              // selects PWM inputs
	Current             // sets currents
	Enable              // switches outputs; its lowest bit is the first of Outputs
)

// Register is one setting that can be written and read back.
type Register struct {
	Write, Read uint16 // the commands, without data
	Bits        uint16 // the data bits
	Default     uint16 // after a reset
	ZeroCode    uint16 // the data that writes a zero, where that is not 0
	Lock        Locks
	Role        Role
	Outputs     lighting.Set

	Value  uint16                                      // for Setup
	Encode func(drives []lighting.Drive) uint16        // for Timing and Current
	Decode func(value uint16, drives []lighting.Drive) // its inverse
}

func (r *Register) writeWord(value uint16) uint16 {
	if value == 0 {
		return r.Write | r.ZeroCode
	}
	return r.Write | value
}

func (r *Register) isWrittenBy(word uint16) bool {
	return word&^(r.Bits|0x00FF) == r.Write
}

// StatusBits places the flags in the status answer. A flag that the chip lacks is 0.
type StatusBits struct {
	Reset, HeatWarning, HeatShutdown, WeakSupply, ReferenceResistor uint16
}

// Flag is a kind of latched output fault.
type Flag uint8

// The output faults that chips flag.
const (
	Open Flag = iota
	Short
	GroundShort
	flagKinds
)

// FlagRegister holds one kind of flag for a run of outputs.
type FlagRegister struct {
	Read    uint16
	Flag    Flag
	First   int    // the output of its lowest bit
	Summary uint16 // the status bit that is set when it holds anything
}

// Step returns the calibration value whose current is nearest to amps.
// The current is fullScale x (value + 1) / Steps.
func Step(part lighting.Part, fullScale, amps float64) uint16 {
	steps := float64(part.Steps)
	if nearest := math.Round(amps / fullScale * steps); nearest > 1 {
		return uint16(min(nearest, steps)) - 1
	}
	return 0 // also for NaN, which could convert to any word
}

// Amps is the inverse of Step.
func Amps(part lighting.Part, fullScale float64, step uint16) float64 {
	return fullScale * float64(step+1) / float64(part.Steps)
}

// isRead tells reads from commands that change something, on either chip.
func isRead(word uint16) bool { return word&0x8000 != 0 }
