package sim

import (
	"math/bits"
	"time"
)

// twoWireBus is a bus of BD2808s: they share clock and data, and ignore chip select.
type twoWireBus struct {
	*bus
	models []*bd2808
	sdo    bool
	judge  bd2808Judge
}

func newTwoWireBus(wires *bus, sdo bool) *twoWireBus {
	t := &twoWireBus{bus: wires, sdo: sdo, judge: bd2808Judge{bus: wires, sdo: sdo}}
	for _, c := range t.chips {
		t.models = append(t.models, c.model.(*bd2808))
	}
	return t
}

// shift goes byte by byte, because a chip acts in the middle of a transfer.
func (t *twoWireBus) shift(hz int64, mosi, miso []byte) {
	var spent time.Duration
	for i, sent := range mosi {
		t.judgePowerUp()
		end := clockTime((i+1)*bitsPerByte, hz)
		t.occupy(end - spent)
		spent = end
		t.judge.see(sent)
		if received := t.shiftByte(sent); i < len(miso) {
			miso[i] = received
		}
	}
}

func (t *twoWireBus) shiftByte(sent byte) (received byte) {
	sdi := t.garble(sent)
	for i, m := range t.models {
		if c := t.chips[i]; c.running && !m.framer.sleepsThrough(sdi) {
			sdo, events := m.clock(sdi)
			received |= sdo
			t.follow(c, events)
		}
	}
	if !t.sdo {
		return 0
	}
	return t.garble(received)
}

func (t *twoWireBus) latch() { t.judge.endTransfer() }

func (t *twoWireBus) faultChanged() {
	if t.failing {
		t.judge.forgetCommand() // the driver cannot finish it
	}
}

// field is the part of a command that a receiver is in.
type field uint8

const (
	asleep  field = iota
	standby       // a start was seen; the next 0 is the address's first bit
	inAddress
	inRegister
	inData
	inAnswer
)

const (
	startOnes    = 16
	endOfCommand = 0xFF
)

// framer finds the bytes of a BD2808 command in a stream of bits.
// Its owner sets field when a byte is complete.
type framer struct {
	field field
	ones  int // in a row, up to startOnes
	count int // bits in value
	value byte
}

// clock takes one bit, and reports whether value is now a whole byte of the field.
func (f *framer) clock(bit byte) (complete bool) {
	f.ones = min(f.ones+1, startOnes) * int(bit)
	switch {
	case f.ones == startOnes:
		f.field, f.count = standby, 0
		return false
	case f.field == asleep:
		return false
	case f.field == standby:
		f.field = inAddress
	}
	f.value, f.count = f.value<<1|bit, (f.count+1)%bitsPerByte
	return f.count == 0
}

// sleepsThrough takes a whole byte if that cannot wake the receiver. Most chips sleep most of the time.
func (f *framer) sleepsThrough(b byte) bool {
	if f.field != asleep || f.ones+bits.LeadingZeros8(^b) >= startOnes {
		return false
	}
	if b != endOfCommand {
		f.ones = 0
	}
	f.ones += bits.TrailingZeros8(^b)
	return true
}
