package dbc

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestADecoderAgreesWithItsSignals(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	signals := []*Signal{{Bits: 32, Float: true, Factor: 2}, {Start: 8, Bits: 4, Factor: 1, Multiplexer: benchSignals[0], Selectors: []Range{{1, 2}}}}
	for start := range 72 {
		for bits := 1; bits <= 64; bits++ {
			for flags := range 4 {
				signals = append(signals, &Signal{Start: start, Bits: bits, BigEndian: flags&1 != 0, Signed: flags&2 != 0, Factor: 0.1, Offset: -40})
			}
		}
	}
	decoder, values, present := NewDecoder(signals...), make([]float64, len(signals)), make([]bool, len(signals))
	for round := range 60 {
		payload := make([]byte, round%20)
		for i := range payload {
			payload[i] = byte(random.Uint32())
		}
		decoder.Decode(payload, values, present)
		for i, s := range signals {
			if want, ok := s.Decode(payload); math.Float64bits(values[i]) != math.Float64bits(want) || present[i] != ok {
				t.Fatalf("%+v in %X: %v, %v; want %v, %v", s, payload, values[i], present[i], want, ok)
			}
		}
	}
}
