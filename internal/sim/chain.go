package sim

import (
	"encoding/binary"
	"slices"
	"time"
)

const (
	bytesPerWord = 2
	firstTwoBits = 0xC0
)

// chain is a bus: shift registers in a row, with one clock and one latch.
type chain struct {
	*bus
	stages  []*stage
	words   []uint16 // lent to the taps
	severed bool     // a chip is dead or a wire cut

	// readableSince is when the last fault that garbles read-back ended, or never.
	readableSince time.Duration

	transfer transfer
}

// stage is a chip's shift register.
type stage struct {
	chain *chain
	chip  *chip
	model chainModel

	word       uint16
	damaged    uint16 // the bits of word that the board, not the driver, made
	needsDummy bool   // the next two bits will be taken as 0
	cut        bool   // the wire after it

	grace grace
}

func newChain(wires *bus) *chain {
	c := &chain{bus: wires, words: make([]uint16, len(wires.chips))}
	for _, chip := range c.chips {
		s := &stage{chain: c, chip: chip, model: chip.model.(chainModel), word: wordAfterReset, needsDummy: chip.part.needsDummy}
		chip.onRunning, chip.onCut = s.runningChanged, s.cutWire
		c.stages = append(c.stages, s)
	}
	return c
}

func (c *chain) faultChanged() { c.updateReadable(c.start()) }

func (c *chain) shift(hz int64, mosi, miso []byte) {
	c.transfer.record(mosi)
	for i := c.shiftWords(mosi, miso); i < len(mosi); i++ {
		if received := c.shiftByte(mosi[i]); i < len(miso) {
			miso[i] = received
		}
	}
	c.occupy(clockTime(len(mosi)*bitsPerByte, hz))
}

// signal is a byte on a wire, with the bits that the board made.
type signal struct{ bits, damaged byte }

var stuckLow = signal{damaged: 0xFF}

// shiftWords is the quick way through a chain without faults. It returns how many bytes it has taken.
func (c *chain) shiftWords(mosi, miso []byte) (taken int) {
	faulty := func(s *stage) bool { return !s.chip.running || s.needsDummy || s.cut || s.damaged != 0 }
	if c.noise.active() || len(miso) != len(mosi) || slices.ContainsFunc(c.stages, faulty) {
		return 0
	}
	for ; taken+2 <= len(mosi); taken += 2 {
		word := binary.BigEndian.Uint16(mosi[taken:])
		for _, s := range c.stages {
			s.word, word = word, s.word
		}
		binary.BigEndian.PutUint16(miso[taken:], word)
	}
	return taken
}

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
			s.grace.loseEvidence() // two flips cancel, and the echo looks right
		}
	}
	return signal{bits: wire.bits ^ flips, damaged: wire.damaged | flips}
}

func (s *stage) shift(in signal) (out signal) {
	if !s.chip.running {
		return stuckLow
	}
	if s.needsDummy {
		in = s.dropFirstBits(in)
	}
	out = signal{bits: byte(s.word >> bitsPerByte), damaged: byte(s.damaged >> bitsPerByte)}
	s.word, s.damaged = s.word<<bitsPerByte|uint16(in.bits), s.damaged<<bitsPerByte|uint16(in.damaged)
	if s.cut {
		return stuckLow
	}
	return out
}

func (s *stage) dropFirstBits(in signal) signal {
	lost := in.bits & firstTwoBits
	if lost&^in.damaged != 0 && s.chip.resets == 0 {
		s.chain.transfer.droppedBy = s.chip
	}
	s.needsDummy = false
	return signal{bits: in.bits &^ lost, damaged: in.damaged | lost}
}

func (c *chain) latch() {
	aligned := c.checkTransfer()
	for i, s := range c.stages {
		c.words[i] = s.word
		if s.chip.running {
			s.latch(aligned)
		}
	}
	for _, tap := range c.board.latchTaps {
		tap(c.busyUntil, c.index, c.words)
	}
	c.board.notify(c.chips)
}

func (s *stage) latch(aligned bool) {
	result := s.model.execute(s.word)
	if aligned {
		s.check(result)
	}
	s.word = result.echo
	if result.events&softwareReset != 0 {
		s.chip.resets++
	}
	if result.events&changed != 0 {
		s.chip.settle()
	}
}

// runningChanged follows a chip into or out of a reset by supply or heat.
func (s *stage) runningChanged() {
	s.word, s.damaged, s.needsDummy = wordAfterReset, 0xFFFF, s.chip.part.needsDummy
	s.chain.updateReadable(s.chip.now)
	s.grace = grace{}
	s.grace.grant(s.chip.now)
}

func (s *stage) cutWire(cut bool) {
	s.cut = cut
	s.chain.updateReadable(s.chip.now)
}
