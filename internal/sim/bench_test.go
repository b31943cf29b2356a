package sim_test

import (
	"slices"
	"testing"
	"time"

	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
)

func litChain(b *testing.B) *bench {
	x := started(b, bd18378, bd18377, bd18378, bd18377)
	x.pwm(0, period, nearlyFull)
	x.send(0x563F, 0x6FFF, 0x563F, 0x6FFF) // enable channels
	b.ReportAllocs()
	return x
}

// BenchmarkStatusPoll is one latch of status reads on four chips, then 10 ms, then a current.
func BenchmarkStatusPoll(b *testing.B) {
	x := litChain(b)
	poll := []spi.Packet{{W: []byte{0xF0, 0, 0xA8, 0, 0xF0, 0, 0xA8, 0}, R: make([]byte, 8)}}
	for b.Loop() {
		if err := x.conn.TxPackets(poll); err != nil {
			b.Fatal(err)
		}
		x.Advance(x.Now() + 10*time.Millisecond)
		x.Current(0, 0)
	}
}

// BenchmarkSwitch is one latch that switches lamps on four chips.
func BenchmarkSwitch(b *testing.B) {
	x := litChain(b)
	off, on := []byte{0x60, 0, 0x56, 0, 0x60, 0, 0x56, 0}, []byte{0x6F, 0xFF, 0x56, 0x3F, 0x6F, 0xFF, 0x56, 0x3F}
	for b.Loop() {
		if err := x.conn.Tx(off, nil); err != nil {
			b.Fatal(err)
		}
		off, on = on, off
	}
}

// BenchmarkAdvance skips a second, with a standing fault and the PWM running.
func BenchmarkAdvance(b *testing.B) {
	x := litChain(b)
	x.Inject(sim.Fault{Kind: sim.Open, Chip: 1})
	for b.Loop() {
		x.Advance(x.Now() + time.Second)
	}
}

// BenchmarkBD2808Frame changes all outputs of one chip in four.
func BenchmarkBD2808Frame(b *testing.B) {
	x := ready(b, rgbSpec(5, 6, 7, 8))
	frame := func(value byte) []byte {
		return framed(slices.Concat([]byte{0x45, 0x06}, slices.Repeat([]byte{value}, 24), []byte{0x01})...)
	}
	dim, bright := frame(0x10), frame(0xFE)
	b.ReportAllocs()
	for b.Loop() {
		if err := x.conn.Tx(dim, nil); err != nil {
			b.Fatal(err)
		}
		dim, bright = bright, dim
	}
}

// BenchmarkBD7844Frame changes all outputs of one chip in four.
func BenchmarkBD7844Frame(b *testing.B) {
	bus := dash(b, dashSpec(0x50, 0x51, 0x52, 0x53)).I2C(0)
	frame := func(value byte) []byte { return append([]byte{0x20}, slices.Repeat([]byte{value}, 16)...) }
	dim, bright := frame(0x10), frame(0xFF)
	b.ReportAllocs()
	for b.Loop() {
		if err := bus.Tx(0x52, dim, nil); err != nil {
			b.Fatal(err)
		}
		dim, bright = bright, dim
	}
}
