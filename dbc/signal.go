package dbc

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"
)

// ErrRange is Encode's error for a value that the signal's bits cannot carry.
var ErrRange = errors.New("the value is outside what the signal's bits can carry")

var errNoRoom = errors.New("the signal does not lie within the payload")

// maxNesting is how many multiplexers may be nested above a signal.
const maxNesting = 16

// Signal is a number within a payload: physical = raw × Factor + Offset.
type Signal struct {
	Name string // the long name, if it has one

	// Start is the least significant bit of a little-endian signal and the most
	// significant bit of a big-endian one. Bit 0 is the lowest of byte 0.
	Start int
	Bits  int // 1 to 64; 32 or 64 for a Float

	BigEndian, Signed, Float bool

	Factor, Offset float64
	Min, Max       float64 // as the file states them; never enforced
	Unit, Comment  string
	Values         []Value // parsed ones are in rising order of Raw

	Multiplexer *Signal // nil if the signal is in every frame
	Selectors   []Range // the raw values of Multiplexer that select it

	Line  int
	Flaws []Flaw // those that make this signal untrustworthy

	initial    uint64 // GenSigStartValue, as bits
	unreadable bool   // a flaw leaves its place or type unknown
}

// Value gives a name to a raw value.
type Value struct {
	Raw  int64 // for an unsigned 64-bit signal, converted from uint64
	Name string
}

// Range is the raw values from Low to High, both included.
type Range struct {
	Low, High uint64
}

// Decode returns the physical value, which is never clamped. It returns false
// when Raw does. It does not allocate.
func (s *Signal) Decode(payload []byte) (float64, bool) {
	// Nearly every signal is a plain integer within one 64-bit word of the payload.
	skip, width, size := s.firstBit(), uint(s.Bits), uint(len(payload))
	var word uint64
	if size >= 8 {
		at := min(skip/8, size-8)
		word, skip, size = binary.LittleEndian.Uint64(payload[at:at+8]), skip-8*at, 8
	} else {
		word = shortWord(payload)
	}
	if skip|width > 63 || width == 0 || skip+width > 8*size || s.Multiplexer != nil || s.Float || s.unreadable {
		return s.decodeAny(payload)
	}
	// Move the signal to the top of the word, then down with or without its sign.
	spare := (64 - width) & 63
	if s.BigEndian {
		word = bits.ReverseBytes64(word) << (skip & 63)
	} else {
		word <<= (spare - skip) & 63
	}
	if s.Signed {
		return s.scale(float64(int64(word) >> spare)), true
	}
	return s.scale(float64(int64(word >> spare))), true
}

func (s *Signal) decodeAny(payload []byte) (float64, bool) {
	raw, ok := s.Raw(payload)
	if !ok {
		return 0, false
	}
	return s.scale(s.number(raw)), true
}

// Raw returns the signal's bits, without sign extension. It returns false if the
// payload is too short, if the multiplexers do not select the signal, or if a
// flaw leaves its place or type unknown.
func (s *Signal) Raw(payload []byte) (uint64, bool) {
	raw, ok := s.extract(payload)
	if !ok || !s.selected(payload) {
		return 0, false
	}
	return raw, true
}

func (s *Signal) selected(payload []byte) bool {
	for depth := 0; s.Multiplexer != nil; s, depth = s.Multiplexer, depth+1 {
		raw, ok := s.Multiplexer.extract(payload)
		if !ok || depth == maxNesting || !contains(s.Selectors, raw) {
			return false
		}
	}
	return true
}

func contains(ranges []Range, raw uint64) bool {
	return slices.ContainsFunc(ranges, func(r Range) bool { return r.Low <= raw && raw <= r.High })
}

// nesting counts the multiplexers above the signal. A loop gives maxNesting+1.
func (s *Signal) nesting() (depth int) {
	for ; s.Multiplexer != nil && depth <= maxNesting; s = s.Multiplexer {
		depth++
	}
	return depth
}

// Physical returns exactly what Decode gives for a raw value, such as that of a
// [Value]. For a Float, raw is the number before scaling, not its bit pattern.
func (s *Signal) Physical(raw int64) float64 {
	if s.Float {
		return s.scale(s.number(s.floatBits(float64(raw))))
	}
	return s.scale(s.number(uint64(raw) & s.mask()))
}

// number interprets the signal's bits.
func (s *Signal) number(raw uint64) float64 {
	switch {
	case s.Float && s.Bits == 32:
		return float64(math.Float32frombits(uint32(raw)))
	case s.Float:
		return math.Float64frombits(raw)
	case s.Signed:
		return float64(s.signExtend(raw))
	}
	return float64(raw)
}

func (s *Signal) floatBits(number float64) uint64 {
	if s.Bits == 32 {
		return uint64(math.Float32bits(float32(number)))
	}
	return math.Float64bits(number)
}

func (s *Signal) scale(number float64) float64 {
	// The conversion forbids a fused multiply-add, so all processors agree.
	return float64(number*s.Factor) + s.Offset
}

// Limits returns the lowest and highest finite physical values that the bits can
// carry, whatever Min and Max say.
func (s *Signal) Limits() (low, high float64) {
	lowest, highest := s.extremes()
	a, b := s.scale(s.number(lowest)), s.scale(s.number(highest))
	return max(min(a, b), -math.MaxFloat64), min(max(a, b), math.MaxFloat64)
}

// extremes returns the bits of the lowest and highest finite numbers.
func (s *Signal) extremes() (lowest, highest uint64) {
	switch {
	case s.Float && s.Bits == 32:
		return s.floatBits(-math.MaxFloat32), s.floatBits(math.MaxFloat32)
	case s.Float:
		return s.floatBits(-math.MaxFloat64), s.floatBits(math.MaxFloat64)
	case s.Signed:
		return s.mask()>>1 + 1, s.mask() >> 1
	}
	return 0, s.mask()
}

// Encode stores the raw value nearest to physical, rounding halves away from
// zero. It changes no other bit, so the caller sets the multiplexers. On an
// error, such as [ErrRange], the payload is unchanged. It does not allocate.
func (s *Signal) Encode(payload []byte, physical float64) error {
	if _, ok := s.extract(payload); !ok {
		return errNoRoom
	}
	raw, ok := s.quantize(physical)
	if !ok {
		return ErrRange
	}
	s.insert(payload, raw)
	return nil
}

func (s *Signal) quantize(physical float64) (raw uint64, ok bool) {
	number := (physical - s.Offset) / s.Factor
	if !s.Float {
		number = math.Round(number)
	}
	lowest, highest := s.extremes()
	inside := s.number(lowest) < number && number < s.number(highest)
	switch {
	case s.Float && (inside || !isFinite(physical)):
		return s.floatBits(number), true
	case inside && s.Signed:
		return uint64(int64(number)) & s.mask(), true
	case inside:
		return uint64(number), true
	}
	// In a wide signal, float64 rounding can carry even a limit out of range.
	low, high := s.Limits()
	within := low <= physical && physical <= high
	if number >= s.number(highest) {
		return highest, within || number == s.number(highest)
	}
	return lowest, within || number == s.number(lowest)
}

// Bytes returns the payload length needed to decode the signal and its multiplexers.
func (s *Signal) Bytes() (length int) {
	for range s.nesting() + 1 {
		length = max(length, s.ownBytes())
		s = s.Multiplexer
	}
	return length
}
