package bd7844

import (
	"iter"
	"math/bits"

	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/lighting"
)

// writeOverhead is the bytes that a write has before its data.
const writeOverhead = 2

// job is one transfer with one chip. It belongs to Transfer from Plan until Finish.
type job struct {
	address     uint16
	read, write lighting.Set // one of them is empty
	values      registers
	buffer      [1 + Outputs]byte
	err         error
}

func (j *job) run(bus i2c.Bus) error {
	if j.read != 0 {
		return j.runReads(bus)
	}
	return j.runWrites(bus)
}

// runReads reads MODE1 last, so that it shows any reset that the duties do.
// Assumed: a read uses a repeated start, and auto-increments as a write does.
func (j *job) runReads(bus i2c.Bus) error {
	if j.read&allDuties != 0 {
		j.buffer[0] = autoIncrement | regPWM0
		if err := bus.Tx(j.address, j.buffer[:1], j.values[:Outputs]); err != nil {
			return err
		}
	}
	j.buffer[0] = regMODE1
	return bus.Tx(j.address, j.buffer[:1], j.values[mode:])
}

// runWrites writes MODE1 first, so that it cannot hide a reset that undoes the duties.
func (j *job) runWrites(bus i2c.Bus) error {
	if j.write.Has(mode) {
		if err := bus.Tx(j.address, append(j.buffer[:0], regMODE1, j.values[mode]), nil); err != nil {
			return err
		}
	}
	for first, end := range runs(j.write) {
		message := append(j.buffer[:0], autoIncrement|byte(regPWM0+first))
		if err := bus.Tx(j.address, append(message, j.values[first:end]...), nil); err != nil {
			return err
		}
	}
	return nil
}

// runs yields the first and the end of each run of duties in a set.
func runs(set lighting.Set) iter.Seq2[int, int] {
	return func(yield func(first, end int) bool) {
		for left := uint32(set & allDuties); left != 0; {
			first := bits.TrailingZeros32(left)
			end := first + bits.TrailingZeros32(^(left >> first))
			if !yield(first, end) {
				return
			}
			left &^= 1<<end - 1
		}
	}
}

// bridged adds the spare duties in gaps that cost less to write than to skip.
func bridged(dirty, spare lighting.Set) lighting.Set {
	duties := dirty & allDuties
	for width := 1; width <= writeOverhead; width++ {
		for first := 1; first+width < Outputs; first++ {
			gap := lighting.Set(1<<width-1) << first
			if duties.Has(first-1) && duties.Has(first+width) && gap&^spare == 0 {
				dirty |= gap
			}
		}
	}
	return dirty
}
