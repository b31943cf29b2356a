package sim

import (
	"fmt"
	"math"
	"time"

	"periph.io/x/conn/v3/spi"
)

const (
	bytesPerWord = 2
	firstTwoBits = 0xC0
)

// chain is a bus: shift registers in a row, with one clock and one latch.
type chain struct {
	board  *Board
	index  int
	name   string
	chips  []*chip
	stages []*stage
	maxHz  int64

	busyUntil time.Duration
	stats     Stats
	words     []uint16 // lent to the taps

	noise   noise
	failing bool // transfers return an error
	severed bool // a chip is dead or a wire cut

	// readableSince is when the last fault that garbles read-back ended, or never.
	readableSince time.Duration

	transfer transfer
}

// stage is a chip's shift register.
type stage struct {
	chain *chain
	chip  *chip
	model chainModel

	word    uint16
	damaged uint16 // the bits of word that the board, not the driver, made
	deaf    bool   // the next two bits will be taken as 0
	cut     bool   // the wire after it

	excuse excuse
}

func newChain(board *Board, index int, name string, seed uint64) *chain {
	c := &chain{board: board, index: index, name: name, maxHz: math.MaxInt64}
	c.noise.source.Seed(seed, ^uint64(index)) // the chips' streams count up from 0
	return c
}

func (c *chain) add(chip *chip, model chainModel) *stage {
	s := &stage{chain: c, chip: chip, model: model, word: wordAfterReset, deaf: chip.part.needsDummy}
	chip.onLife = s.lifeChanged
	c.chips, c.stages, c.words = append(c.chips, chip), append(c.stages, s), append(c.words, 0)
	c.maxHz = min(c.maxHz, chip.part.maxHz)
	return s
}

// start returns the earliest time for anything new on the bus.
func (c *chain) start() time.Duration { return max(c.board.now, c.busyUntil) }

// occupy spends time on the wire.
func (c *chain) occupy(length time.Duration) {
	c.busyUntil = c.start() + length
	c.stats.WireTime += length
	c.board.run(c.chips, c.busyUntil)
}

func (c *chain) checkClock(hz int64) error {
	if hz <= 0 {
		return fmt.Errorf("%s: the clock is %d Hz: give a rate above 0", c.name, hz)
	}
	return nil
}

// shift clocks bytes through the chain. miso is empty or as long as mosi, and may be mosi.
func (c *chain) shift(hz int64, mode spi.Mode, mosi, miso []byte) error {
	if err := c.checkClock(hz); err != nil {
		return err
	}
	if c.failing {
		return ErrBus
	}
	c.judgeSignals(hz, mode)
	c.transfer.record(mosi)
	for i, sent := range mosi {
		if received := c.shiftByte(sent); i < len(miso) {
			miso[i] = received
		}
	}
	c.occupy(time.Duration((int64(len(mosi))*bitsPerByte*int64(time.Second) + hz - 1) / hz))
	return nil
}

// signal is a byte on a wire, with the bits that the board made.
type signal struct{ bits, damaged byte }

var stuckLow = signal{damaged: 0xFF}

func (c *chain) shiftByte(sent byte) (received byte) {
	wire, noisy := signal{bits: sent}, c.noise.active()
	for _, s := range c.stages {
		if noisy {
			wire = c.disturb(wire)
		}
		wire = s.shift(wire)
	}
	if noisy {
		wire = c.disturb(wire)
	}
	return wire.bits
}

func (c *chain) disturb(wire signal) signal {
	flips := c.noise.flips()
	if flips&wire.damaged != 0 {
		for _, s := range c.stages {
			s.excuse.loseEvidence() // two flips cancel, and the echo looks right
		}
	}
	return signal{bits: wire.bits ^ flips, damaged: wire.damaged | flips}
}

func (s *stage) shift(in signal) (out signal) {
	if !s.chip.running {
		return stuckLow
	}
	if s.deaf {
		in = s.swallow(in)
	}
	out = signal{bits: byte(s.word >> bitsPerByte), damaged: byte(s.damaged >> bitsPerByte)}
	s.word, s.damaged = s.word<<bitsPerByte|uint16(in.bits), s.damaged<<bitsPerByte|uint16(in.damaged)
	if s.cut {
		return stuckLow
	}
	return out
}

func (s *stage) swallow(in signal) signal {
	lost := in.bits & firstTwoBits
	if lost&^in.damaged != 0 && s.chip.resets == 0 {
		s.chain.transfer.swallowedBy = s.chip
	}
	s.deaf = false
	return signal{bits: in.bits &^ lost, damaged: in.damaged | lost}
}

func (c *chain) latch() {
	if c.failing || c.transfer.bytes == 0 && c.stats.WireTime == 0 {
		return // in the second case, the controller has only parked its chip select
	}
	c.occupy(latchTime)
	aligned := c.judgeTransfer()
	c.stats.Latches++
	for i, s := range c.stages {
		c.words[i] = s.word
		if s.chip.running {
			s.latch(aligned)
		}
	}
	for _, tap := range c.board.taps {
		tap(c.busyUntil, c.index, c.words)
	}
	c.board.notify(c.chips)
}

func (s *stage) latch(aligned bool) {
	result := s.model.execute(s.word)
	if aligned {
		s.judge(result)
	}
	s.word = result.echo
	if result.events&softwareReset != 0 {
		s.chip.resets++
	}
	if result.events&changed != 0 {
		s.chip.settle()
	}
}

// lifeChanged follows a chip into or out of a reset by supply or heat.
func (s *stage) lifeChanged() {
	s.word, s.damaged, s.deaf = wordAfterReset, 0xFFFF, s.chip.part.needsDummy
	s.chain.assess(s.chip.now)
	s.excuse = excuse{}
	s.excuse.grant(s.chip.now)
}

func (s *stage) cutWire(cut bool) {
	s.cut = cut
	s.chain.assess(s.chip.now)
}
