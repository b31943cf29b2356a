package dbc

import (
	"encoding/binary"
	"math/bits"
)

// Decoder decodes several signals of a message at once, faster than each can by itself.
// The signals must not be changed once it has been made.
type Decoder struct {
	steps []step
}

// step moves a signal to the top of the payload's first word, and then down with or without its sign.
type step struct {
	factor, offset float64
	mask           int64
	up, down       uint8
	order          uint8 // 1 for big-endian
	bytes          int
	general        *Signal // set if the signal needs the general decoder
}

// NewDecoder returns a decoder for the signals, in that order.
func NewDecoder(signals ...*Signal) *Decoder {
	d := &Decoder{steps: make([]step, len(signals))}
	for i, s := range signals {
		if s.unreadable || s.Float || s.Multiplexer != nil || s.Start < 0 || s.Bits < 1 || s.Bits > 63 || s.Start > 63 || s.ownBytes() > 8 {
			d.steps[i].general = s
			continue
		}
		plain := step{factor: s.Factor, offset: s.Offset, mask: -1, down: uint8(64 - s.Bits), bytes: s.ownBytes()}
		plain.up = plain.down - uint8(s.Start)
		if s.BigEndian {
			plain.up, plain.order = uint8(s.firstBit()), 1
		}
		if !s.Signed {
			plain.mask = int64(s.mask())
		}
		d.steps[i] = plain
	}
	return d
}

// Decode stores what [Signal.Decode] gives for each signal. Both slices must have
// room for them all. It does not allocate.
func (d *Decoder) Decode(payload []byte, values []float64, present []bool) {
	var word uint64
	if len(payload) >= 8 {
		word = binary.LittleEndian.Uint64(payload)
	} else {
		word = shortWord(payload)
	}
	words := [2]uint64{word, bits.ReverseBytes64(word)}
	steps := d.steps
	values, present = values[:len(steps)], present[:len(steps)]
	for i := range steps {
		switch s := &steps[i]; {
		case s.general != nil:
			values[i], present[i] = s.general.Decode(payload)
		case s.bytes > len(payload):
			values[i], present[i] = 0, false
		default:
			raw := int64(words[s.order&1]<<(s.up&63)) >> (s.down & 63) & s.mask
			values[i], present[i] = float64(float64(raw)*s.factor)+s.offset, true
		}
	}
}
