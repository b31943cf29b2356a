package dbc

import (
	"fmt"
	"strings"
	"testing"

	einridecan "go.einride.tech/can"
	einride "go.einride.tech/can/pkg/dbc"
	"go.einride.tech/can/pkg/descriptor"
)

// shapes are files that grow in one way each; # counts the repeats.
var shapes = []struct{ name, head, repeated string }{
	{"messages", "", "BO_ 21475# M#: 8 N\n SG_ S : 0|8@1+ (1,0) [0|0] \"\" N\n"},
	{"signals", "BO_ 1 M: 8 N\n SG_ P M : 0|32@1+ (1,0) [0|0] \"\" N\n", " SG_ S# m# : 32|8@1+ (1,0) [0|0] \"\" N\n"},
	{"details", "BO_ 1 M: 8 N\n", " SG_ S# : 0|8@1+ (1,0) [0|0] \"\" N\nCM_ SG_ 1 S# \"text\";\nVAL_ 1 S# 0 \"Off\" 1 \"On\";\n"},
	{"values", "BO_ 1 M: 8 N\n SG_ S : 0|32@1+ (1,0) [0|0] \"\" N\n", "VAL_ 1 S # \"V#\";\n"},
	{"flaws", "BO_ 1 M: 8 N\n", " SG_ S# : 0|8@1 \"\n"},
	{"clashes", "", "BO_ 1 M#: 8 N\n"},
	{"one line", "VERSION \"\"", "; X_ # \\\""},
}

func grow(head, repeated string, n int) []byte {
	text := []byte(head)
	for i := range n {
		text = append(text, strings.ReplaceAll(repeated, "#", fmt.Sprintf("%05d", i))...)
	}
	return text
}

// Load time is linear if MB/s stays about the same as n grows.
func BenchmarkParseScaling(b *testing.B) {
	for _, shape := range shapes {
		for _, n := range []int{900, 9000, 90000} {
			b.Run(fmt.Sprint(shape.name, "/", n), func(b *testing.B) {
				text := grow(shape.head, shape.repeated, n)
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					_, err := Parse("a.dbc", text)
					must(b, err)
				}
			})
		}
	}
}

// BenchmarkParseCorpus parses the files that einride accepts. It only parses
// them, while Parse also links and checks.
func BenchmarkParseCorpus(b *testing.B) {
	paths := corpusFiles(b)
	var files [][]byte
	size := 0
	for _, path := range paths {
		if data := mustRead(b, path); einride.NewParser(path, data).Parse() == nil {
			files, size = append(files, data), size+len(data)
		}
	}
	for name, parse := range map[string]func([]byte) error{
		"lightgw": func(data []byte) error { _, err := Parse("a.dbc", data); return err },
		"einride": func(data []byte) error { return einride.NewParser("a.dbc", data).Parse() },
	} {
		b.Run(fmt.Sprintf("%s/%d of %d files", name, len(files), len(paths)), func(b *testing.B) {
			b.SetBytes(int64(size))
			for b.Loop() {
				for _, data := range files {
					must(b, parse(data))
				}
			}
		})
	}
}

// BenchmarkParseLargest takes the corpus's largest file. einride's time counts even if it gives up part of the way.
func BenchmarkParseLargest(b *testing.B) {
	var data []byte
	for _, path := range corpusFiles(b) {
		if other := mustRead(b, path); len(other) > len(data) {
			data = other
		}
	}
	b.Run("lightgw", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			_, err := Parse("a.dbc", data)
			must(b, err)
		}
	})
	b.Run("einride", func(b *testing.B) {
		var err error
		for b.Loop() {
			err = einride.NewParser("a.dbc", data).Parse()
		}
		b.Log("einride's verdict:", err)
	})
}

// benchSignals have both byte orders and signs.
var benchSignals = []*Signal{
	{Start: 0, Bits: 2, Factor: 1},
	{Start: 2, Bits: 12, Factor: 0.1, Offset: -40},
	{Start: 23, Bits: 16, BigEndian: true, Signed: true, Factor: 0.01},
	{Start: 39, Bits: 10, BigEndian: true, Factor: 0.5},
	{Start: 48, Bits: 8, Signed: true, Factor: 1},
}

var sink float64

func BenchmarkDecodeFiveSignals(b *testing.B) {
	data := einridecan.Data{0x12, 0x34, 0x56, 0x78, 0x9A, 0xBC, 0xDE, 0xF0}
	b.Run("lightgw", func(b *testing.B) {
		decoder, values, present := NewDecoder(benchSignals...), make([]float64, 5), make([]bool, 5)
		for b.Loop() {
			decoder.Decode(data[:], values, present)
		}
	})
	b.Run("lightgw one by one", func(b *testing.B) {
		for b.Loop() {
			for _, s := range benchSignals {
				sink, _ = s.Decode(data[:])
			}
		}
	})
	// einride clamps a signal that has a range, as most have; that takes time too.
	for name, limit := range map[string]float64{"einride": 1000, "einride without ranges": 0} {
		var peers []*descriptor.Signal
		for _, s := range benchSignals {
			peers = append(peers, &descriptor.Signal{
				Start: uint8(s.Start), Length: uint8(s.Bits), IsBigEndian: s.BigEndian, IsSigned: s.Signed,
				Scale: s.Factor, Offset: s.Offset, Min: -limit, Max: limit,
			})
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for _, s := range peers {
					sink = s.UnmarshalPhysical(data)
				}
			}
		})
	}
}
