package dbc

import (
	"bytes"
	"math"
	"slices"
	"testing"
)

// Whatever loads without a flaw can be decoded, and written so that it reads back the same.
func FuzzParse(f *testing.F) {
	for _, path := range quirkFiles(f) {
		f.Add(mustRead(f, path))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		db, err := Parse("a.dbc", data)
		if err != nil {
			return
		}
		for _, m := range db.Messages {
			checkListed(t, db, m.Flaws)
			payload := m.InitialPayload()
			for _, s := range m.Signals {
				checkListed(t, db, s.Flaws)
				_, decodes := s.Decode(payload)
				if len(m.Flaws)+len(s.Flaws) == 0 && (s.Bytes() > m.Length || !decodes && s.Multiplexer == nil) {
					t.Fatalf("%+v has no flaw, but cannot be decoded", s)
				}
			}
		}
		if again := Merge(db, db); len(db.Flaws) == 0 && len(again.Flaws) > 0 {
			t.Fatalf("clashes with itself: %v", again.Flaws)
		}
		checkRewrite(t, writablePart(db))
	})
}

func checkListed(t *testing.T, db *Database, flaws []Flaw) {
	t.Helper()
	for _, flaw := range flaws {
		if !slices.Contains(db.Flaws, flaw) || flaw.Line < 1 || flaw.Column < 1 {
			t.Fatalf("%+v has no place, or is not among the database's flaws", flaw)
		}
	}
}

// Merging loses no identifier, and leaves no two flawless messages with the same one or the same name.
func FuzzMerge(f *testing.F) {
	const lights = "BO_ 1 Lights: 1 BCM\n SG_ Brake : 0|1@1+ (1,0)\n"
	for _, other := range []string{lights, "BO_ 1 Lights: 2 BCM", "BO_ 1 Horn: 1 BCM", "BO_ 2147483649 Lights: 1 BCM"} {
		f.Add(lights, other)
	}
	f.Add(string(mustRead(f, "testdata/duplicates.dbc")), string(mustRead(f, "testdata/long_names.dbc")))
	f.Fuzz(func(t *testing.T, first, second string) {
		a, errA := Parse("a.dbc", []byte(first))
		b, errB := Parse("b.dbc", []byte(second))
		if errA != nil || errB != nil {
			return
		}
		db := Merge(a, b)
		for _, m := range slices.Concat(a.Messages, b.Messages) {
			kept := db.ByID(m.ID, m.Extended)
			if len(m.Flaws) == 0 && (kept == nil || len(kept.Flaws) == 0 && kept.definition() != m.definition()) {
				t.Fatalf("%+v silently became %+v", m, kept)
			}
		}
		for _, m := range db.Messages {
			checkListed(t, db, m.Flaws)
			for _, other := range db.Messages {
				if other != m && len(m.Flaws) == 0 && (other.Name == m.Name || other.frameID() == m.frameID()) {
					t.Fatalf("%+v clashes with %+v, but has no flaw", m, other)
				}
			}
		}
	})
}

// The codec agrees with the bit-by-bit reference on any layout, and refuses those that do not fit.
func FuzzSignal(f *testing.F) {
	long := bytes.Repeat([]byte{0xA5, 0xFF, 0x80, 0x01}, 16)
	f.Add(2, 12, false, false, false, 0.1, -40.0, long[:2])
	f.Add(23, 16, true, true, false, -0.01, 0.0, long[:7])
	f.Add(443, 64, false, false, false, 1.0, 0.0, long)
	f.Add(7, 32, true, false, true, 2.0, 0.5, long[:8])
	f.Add(60, 8, false, true, false, 1.0, 0.0, long[:8])
	f.Fuzz(func(t *testing.T, start, bits int, big, signed, float bool, factor, offset float64, payload []byte) {
		s := &Signal{Start: start, Bits: bits, BigEndian: big, Signed: signed, Factor: factor, Offset: offset}
		s.Float = float && s.couldBeFloat()
		fits := start >= 0 && start < 8*len(payload) && bits >= 1 && bits <= 64 && slices.Max(bitsOf(s)) < 8*len(payload)
		value, ok := s.Decode(payload)
		if ok != fits {
			t.Fatalf("%+v in %d bytes decodes: %v", s, len(payload), ok)
		}
		if !fits {
			if s.Encode(payload, 0) == nil {
				t.Fatalf("%+v was encoded in %d bytes", s, len(payload))
			}
			return
		}
		want := float64(referenceNumber(s, referenceRaw(s, payload))*factor) + offset
		if value != want && !math.IsNaN(want) {
			t.Fatalf("%+v decodes as %v, want %v", s, value, want)
		}
		if isFinite(value) && factor != 0 {
			checkEncode(t, s, payload, value)
		}
	})
}

// checkEncode encodes a value that the signal can carry, over the opposite of its bits.
func checkEncode(t *testing.T, s *Signal, payload []byte, value float64) {
	t.Helper()
	encoded := slices.Clone(payload)
	for _, at := range bitsOf(s) {
		encoded[at/8] ^= 1 << (at % 8)
	}
	must(t, s.Encode(encoded, value))
	again, _ := s.Decode(encoded)
	if math.Abs(again-value) > max(math.Abs(value), math.Abs(s.Offset))*1e-15 {
		t.Fatalf("%+v encodes %v as %v", s, value, again)
	}
	for _, at := range bitsOf(s) {
		encoded[at/8] ^= (encoded[at/8] ^ payload[at/8]) & (1 << (at % 8))
	}
	if !bytes.Equal(encoded, payload) {
		t.Fatalf("%+v changed other bits from %X to %X", s, payload, encoded)
	}
}
