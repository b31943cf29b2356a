package bd7844

import (
	"iter"
	"math/bits"
	"time"

	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/lighting"
)

// Plan prepares the next transfer, and reports whether there is one. A transfer
// serves one chip, and outputs that go on or off come before all else.
func (b *Bus) Plan(now time.Duration) bool {
	if now < b.Due() {
		return false
	}
	b.due = 0
	if b.planPin(now) || b.planWrite(now, &b.nextSwitch, true) {
		return true
	}
	if b.checksTurn && b.planCheck(now) || b.planWrite(now, &b.nextWrite, false) || b.planCheck(now) {
		return true
	}
	_, b.due = b.nextCheck()
	return false
}

func (b *Bus) planPin(now time.Duration) bool {
	due := b.wiring.Reset != nil && now >= b.pinAt
	b.pulse = due && b.pinErr == nil && b.planPulse(now)
	b.position, b.job.err = pinJob, nil
	return !b.started || b.pulse || due && b.pinErr != nil
}

// planPulse reports whether to try a reset. It darkens every lamp until the bus
// works again, so lamps that are right are left alone, and so is a short outage.
func (b *Bus) planPulse(now time.Duration) bool {
	dark, outdated := true, false
	for i := range b.chips {
		c := &b.chips[i]
		if c.misses < attempts || c.decided != allRegisters {
			return false
		}
		dark, outdated = dark && c.want.lit() == 0, outdated || c.outdated()
	}
	if dark || !outdated || b.pulses == mostPulses || now < b.lastSuccess+pulsePeriod {
		return dark
	}
	b.pulses++
	return true
}

func (b *Bus) planWrite(now time.Duration, cursor *int, switchesOnly bool) bool {
	for n := range b.chips {
		i := (*cursor + n) % len(b.chips)
		if c := &b.chips[i]; (c.switching || !switchesOnly) && c.wantsWrite() {
			b.begin(i)
			b.job.write = bridged(c.dirty(), c.decided)
			if c.WriteOnly && b.job.write == c.decided {
				c.checkAt = now + refreshPeriod // this is one
			}
			*cursor, b.checksTurn, c.switching, c.restart = i+1, true, false, false
			return true
		}
	}
	return false
}

func (b *Bus) planCheck(now time.Duration) bool {
	i, at := b.nextCheck()
	if at > now {
		return false
	}
	b.begin(i)
	b.chips[i].planCheck(now, &b.job)
	b.checksTurn = false
	return true
}

func (b *Bus) nextCheck() (position int, at time.Duration) {
	at = lighting.Never
	for i := range b.chips {
		if b.chips[i].checkAt < at {
			position, at = i, b.chips[i].checkAt
		}
	}
	return position, at
}

func (b *Bus) begin(position int) {
	c := &b.chips[position]
	b.position, b.job = position, job{address: uint16(c.Address), values: c.want}
}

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
