package sim_test

import (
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
