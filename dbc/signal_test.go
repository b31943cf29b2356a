package dbc

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// bitsOf is the reference: it walks the signal bit by bit, as DBC editors draw
// it, and returns the payload bits from the most significant down.
func bitsOf(s *Signal) (positions []int) {
	for at := s.Start; len(positions) < s.Bits; {
		positions = append(positions, at)
		switch {
		case !s.BigEndian:
			at++
		case at%8 == 0:
			at += 15
		default:
			at--
		}
	}
	if !s.BigEndian {
		slices.Reverse(positions)
	}
	return positions
}

func referenceRaw(s *Signal, payload []byte) (raw uint64) {
	for _, at := range bitsOf(s) {
		raw = raw<<1 | uint64(payload[at/8]>>(at%8)&1)
	}
	return raw
}

func referenceNumber(s *Signal, raw uint64) float64 {
	switch {
	case s.Float && s.Bits == 32:
		return float64(math.Float32frombits(uint32(raw)))
	case s.Float:
		return math.Float64frombits(raw)
	case s.Signed && raw>>(s.Bits-1) == 1:
		return float64(int64(raw | math.MaxUint64<<s.Bits))
	}
	return float64(raw)
}

// drawSignal draws a signal that ends within 64 bytes.
func drawSignal(t *rapid.T) *Signal {
	s := &Signal{
		Start: rapid.OneOf(rapid.IntRange(0, 63), rapid.IntRange(0, 447)).Draw(t, "start"), Bits: rapid.IntRange(1, 64).Draw(t, "bits"),
		BigEndian: rapid.Bool().Draw(t, "big"), Signed: rapid.Bool().Draw(t, "signed"),
		Factor: rapid.SampledFrom([]float64{1, -1, 0.1, 0.392157, 250}).Draw(t, "factor"),
		Offset: rapid.SampledFrom([]float64{0, -40, 0.5}).Draw(t, "offset"),
	}
	if rapid.IntRange(0, 5).Draw(t, "kind") == 5 {
		s.Float, s.Bits, s.Factor, s.Offset = true, 32<<(s.Bits%2), 1, 0
	}
	return s
}

func drawPayload(t *rapid.T, s *Signal) []byte {
	length := min(64, s.Bytes()+rapid.IntRange(0, 9).Draw(t, "spare"))
	return rapid.SliceOfN(rapid.Byte(), length, length).Draw(t, "payload")
}

func TestDecodeMatchesTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSignal(t)
		payload := drawPayload(t, s)
		raw := referenceRaw(s, payload)
		if got, ok := s.Raw(payload); !ok || got != raw {
			t.Fatalf("Raw = %#x, %v; want %#x", got, ok, raw)
		}
		want := float64(referenceNumber(s, raw)*s.Factor) + s.Offset
		if got, _ := s.Decode(payload); got != want && !math.IsNaN(want) {
			t.Fatalf("Decode = %v, want %v", got, want)
		}
		if got := s.Physical(int64(raw)); !s.Float && got != want {
			t.Fatalf("Physical = %v, want %v", got, want)
		}
		if _, ok := s.Decode(payload[:s.Bytes()-1]); ok || s.Bytes() != slices.Max(bitsOf(s))/8+1 {
			t.Fatalf("Bytes = %d, but the bits are %v; a byte less decodes: %v", s.Bytes(), bitsOf(s), ok)
		}
	})
}

func TestEncodeUndoesDecodeAndKeepsOtherBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSignal(t)
		source, before := drawPayload(t, s), drawPayload(t, s)
		value, _ := s.Decode(source)
		after := slices.Clone(before)
		must(t, s.Encode(after, value))
		// Above 50 bits, float64 cannot tell every scaled value from the next.
		if again, _ := s.Decode(after); math.Abs(again-value) > math.Abs(value)*1e-15 {
			t.Fatalf("encoded %v, decoded %v", value, again)
		}
		if s.Bits <= 50 && !math.IsNaN(value) && value != 0 && referenceRaw(s, after) != referenceRaw(s, source) {
			t.Fatalf("raw %#x became %#x", referenceRaw(s, source), referenceRaw(s, after))
		}
		for _, at := range bitsOf(s) {
			before[at/8] |= 1 << (at % 8)
			after[at/8] |= 1 << (at % 8)
		}
		if !bytes.Equal(before, after) {
			t.Fatalf("other bits changed from %X to %X", before, after)
		}
	})
}

func TestLimitsBoundDecodeAndCanBeEncoded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSignal(t)
		payload := drawPayload(t, s)
		low, high := s.Limits()
		if value, _ := s.Decode(payload); isFinite(value) && (value < low || value > high) {
			t.Fatalf("%v is outside %v to %v", value, low, high)
		}
		for _, limit := range []float64{low, high} {
			must(t, s.Encode(payload, limit))
			if got, _ := s.Decode(payload); math.Abs(got-limit) > math.Abs(limit)*1e-15 {
				t.Fatalf("limit %v came back as %v", limit, got)
			}
		}
	})
}

func TestEncodeRoundsOrRefuses(t *testing.T) {
	unsigned, signed := Signal{Bits: 8, Factor: 1}, Signal{Bits: 8, Signed: true, Factor: 1}
	const untouched = 0x55
	for _, c := range []struct {
		signal Signal
		value  float64
		want   byte
		err    error
	}{
		{unsigned, 2.5, 3, nil},
		{unsigned, -0.4, 0, nil},
		{unsigned, 255.4, 255, nil},
		{unsigned, 255.5, untouched, ErrRange},
		{unsigned, -0.5, untouched, ErrRange},
		{unsigned, math.NaN(), untouched, ErrRange},
		{unsigned, math.Inf(1), untouched, ErrRange},
		{signed, -128, 0x80, nil},
		{signed, -129, untouched, ErrRange},
		{signed, 128, untouched, ErrRange},
		{Signal{Bits: 8, Factor: 0.1}, 0.3, 3, nil},
		{Signal{Bits: 64, Factor: 1}, 2e19, untouched, ErrRange},
		{Signal{Bits: 32, Float: true, Factor: 1}, 1e39, untouched, ErrRange},
		{Signal{Start: 60, Bits: 8, Factor: 1}, 1, untouched, errNoRoom},
		{Signal{Start: -1, Bits: 8, Factor: 1}, 1, untouched, errNoRoom},
		{Signal{}, 0, untouched, errNoRoom},
	} {
		payload := bytes.Repeat([]byte{untouched}, 8)
		if err := c.signal.Encode(payload, c.value); !errors.Is(err, c.err) || payload[0] != c.want {
			t.Errorf("%v in %d bits: got %#x, %v; want %#x, %v", c.value, c.signal.Bits, payload[0], err, c.want, c.err)
		}
	}
}

func TestMultiplexersCountTowardsTheLength(t *testing.T) {
	page := &Signal{Start: 24, Bits: 8, Factor: 1}
	s := &Signal{Bits: 8, Factor: 1, Multiplexer: page, Selectors: []Range{{0, 0}}}
	if _, ok := s.Decode(make([]byte, 3)); ok || s.Bytes() != 4 {
		t.Errorf("decodes without its multiplexer: %v; Bytes = %d, want 4", ok, s.Bytes())
	}
	page.Multiplexer, page.Selectors = s, s.Selectors
	if _, ok := s.Decode(make([]byte, 8)); ok {
		t.Error("decodes through a loop of multiplexers")
	}
}

func TestCodecDoesNotAllocate(t *testing.T) {
	s := &Signal{Start: 8, Bits: 8, Factor: 1, Multiplexer: &Signal{Bits: 8}, Selectors: []Range{{0, 0}}}
	payload := make([]byte, 8)
	allocations := testing.AllocsPerRun(10, func() {
		value, _ := s.Decode(payload)
		if s.Encode(payload, value) != nil || !errors.Is(s.Encode(payload, 256), ErrRange) {
			t.Error("Encode misjudged the range")
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
