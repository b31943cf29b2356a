package dbc

import "encoding/binary"

// A signal is a run of bits once the payload is numbered in its own byte order.
// These are 12-bit signals, little-endian from 2 and big-endian from 5:
//
//	           byte 0                  byte 1
//	Start      7  6  5  4  3  2  1  0  15 14 13 12 11 10  9  8
//	little     5  4  3  2  1  0  .  .   .  . 11 10  9  8  7  6
//	big        .  . 11 10  9  8  7  6   5  4  3  2  1  0  .  .

// firstBit returns where the run starts. Big-endian counts each byte from its top.
func (s *Signal) firstBit() uint {
	if s.BigEndian {
		return uint(s.Start) ^ 7
	}
	return uint(s.Start)
}

func (s *Signal) ownBytes() int { return int((s.firstBit() + uint(s.Bits) + 7) / 8) }

func (s *Signal) mask() uint64 { return ^uint64(0) >> (uint(64-s.Bits) & 63) }

func (s *Signal) signExtend(raw uint64) int64 {
	spare := uint(64-s.Bits) & 63
	return int64(raw<<spare) >> spare
}

// extract returns the signal's bits, whatever its multiplexers say.
func (s *Signal) extract(payload []byte) (raw uint64, ok bool) {
	if s.unreadable || s.Start < 0 || s.Bits < 1 || s.Bits > 64 || s.ownBytes() > len(payload) {
		return 0, false
	}
	for i := s.Start / 8; i < s.ownBytes(); i++ {
		if weight := s.weight(i); weight < 0 {
			raw |= uint64(payload[i]) >> -weight
		} else {
			raw |= uint64(payload[i]) << weight
		}
	}
	return raw & s.mask(), true
}

// shortWord reads fewer than eight bytes as a little-endian number.
func shortWord(payload []byte) (word uint64) {
	if tail := len(payload) - 4; tail >= 0 { // two loads that overlap
		return uint64(binary.LittleEndian.Uint32(payload)) | uint64(binary.LittleEndian.Uint32(payload[tail:]))<<(8*tail&63)
	}
	for i, b := range payload {
		word |= uint64(b) << (8 * i & 63)
	}
	return word
}

// insert stores raw in a payload that extract accepts.
func (s *Signal) insert(payload []byte, raw uint64) {
	for i := s.Start / 8; i < s.ownBytes(); i++ {
		mask := s.byteOf(s.mask(), i)
		payload[i] = payload[i]&^mask | s.byteOf(raw, i)&mask
	}
}

// byteOf returns the part of raw that falls in the payload's byte i.
func (s *Signal) byteOf(raw uint64, i int) byte {
	weight := s.weight(i)
	if weight < 0 {
		return byte(raw << -weight)
	}
	return byte(raw >> weight)
}

// weight returns the bit of the raw value that lines up with bit 0 of byte i.
func (s *Signal) weight(i int) int {
	if s.BigEndian {
		return int(s.firstBit()) + s.Bits - 8*(i+1)
	}
	return 8*i - s.Start
}
