package sim_test

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
)

// Every word in these tests is written out from the datasheets' tables.

const (
	bd18378 = "bd18378"
	bd18377 = "bd18377"

	period     = 5 * time.Millisecond    // 200 Hz
	nearlyFull = 4960 * time.Microsecond // 99.2 %
	fullScale  = 0.030                   // with 20 kΩ
)

var startUpSequence = []uint16{
	0x6CA1, 0x6CA1, 0xB59E, 0xB600, 0xB59E, 0xB700, 0xB59E, 0xB800, 0xB59E, 0xB900,
	0x79D6, 0x7A00, 0x79D6, 0x7B00, 0x6CA1,
}

// bench is a board with one chain, clocked at 1 MHz.
type bench struct {
	*sim.Board
	t     testing.TB
	types []string
	conn  spi.Conn
}

// specOf gives chips c0, c1... a 2 V LED on each output, 5 V, and lines a and b.
func specOf(types ...string) sim.Spec {
	bus := sim.BusSpec{Name: "/dev/spidev0.0", Kind: sim.DaisyChain}
	for i, chipType := range types {
		chip := sim.ChipSpec{Name: "c" + strconv.Itoa(i), Type: chipType, RExt: 20e3, Lines: []int{0}, Vf: slices.Repeat([]float64{2}, 12)}
		if chipType == bd18378 {
			chip.Lines = []int{0, 1}
		}
		bus.Chips = append(bus.Chips, chip)
	}
	return sim.Spec{Lines: []string{"a", "b"}, Buses: []sim.BusSpec{bus}, Ambient: 25, Seed: 1}
}

func powerUp(t testing.TB, spec sim.Spec) *bench {
	t.Helper()
	board, err := sim.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	x := &bench{Board: board, t: t}
	for _, chip := range spec.Buses[0].Chips {
		x.types = append(x.types, chip.Type)
	}
	x.connect(physic.MegaHertz, spi.Mode0)
	return x
}

func started(t testing.TB, types ...string) *bench {
	t.Helper()
	return powerUp(t, specOf(types...)).start()
}

func (x *bench) connect(clock physic.Frequency, mode spi.Mode) {
	x.t.Helper()
	var err error
	x.conn, err = x.Port(0).Connect(clock, mode, 8)
	if err != nil {
		x.t.Fatal(err)
	}
}

// start sends a dummy byte and each chip's start-up, and clears the flags.
func (x *bench) start() *bench {
	x.t.Helper()
	x.raw(append([]byte{0}, slices.Repeat([]byte{0xA8, 0}, len(x.types))...)...)
	for _, word := range startUpSequence {
		x.byType(word, 0x7800) // SOFTWARE POR
	}
	x.byType(0x6B3F, 0x7400) // RESET_STATUS; RESET POR
	x.wantViolations()
	return x
}

func (x *bench) byType(for78, for77 uint16) {
	x.t.Helper()
	words := make([]uint16, len(x.types))
	for i, chipType := range x.types {
		words[i] = for78
		if chipType == bd18377 {
			words[i] = for77
		}
	}
	x.send(words...)
}

// raw sends one packet and waits for its end.
func (x *bench) raw(mosi ...byte) []byte {
	x.t.Helper()
	miso := make([]byte, len(mosi))
	if err := x.conn.Tx(mosi, miso); err != nil {
		x.t.Fatal(err)
	}
	x.Advance(x.BusyUntil(0))
	return miso
}

// send latches a word in each chip and returns what they held, nearest first.
func (x *bench) send(words ...uint16) []uint16 {
	x.t.Helper()
	var mosi []byte
	for _, word := range slices.Backward(words) {
		mosi = binary.BigEndian.AppendUint16(mosi, word)
	}
	miso, held := x.raw(mosi...), make([]uint16, len(words))
	for i := range held {
		held[len(held)-1-i] = binary.BigEndian.Uint16(miso[2*i:])
	}
	return held
}

// write sends words to a lone chip.
func (x *bench) write(words ...uint16) {
	x.t.Helper()
	for _, word := range words {
		x.send(word)
	}
}

// read sends a word to a lone chip and fetches its answer.
func (x *bench) read(word uint16) uint16 {
	x.t.Helper()
	x.send(word)
	return x.send(0xA800)[0]
}

func (x *bench) wantRead(word, want uint16) {
	x.t.Helper()
	if got := x.read(word); got != want {
		x.t.Errorf("%04X answers %04X, want %04X", word, got, want)
	}
}

func (x *bench) pwm(line int, period, active time.Duration) {
	x.t.Helper()
	if err := x.PWM(line).Set(period, active); err != nil {
		x.t.Fatal(err)
	}
}

func (x *bench) wait(d time.Duration) { x.Advance(x.Now() + d) }

func (x *bench) wantCurrent(chip, output int, want float64) {
	x.t.Helper()
	if got := x.Current(chip, output); math.Abs(got-want) > 1e-12 {
		x.t.Errorf("c%d.%d carries %v A, want %v", chip, output, got, want)
	}
}

func (x *bench) wantTemperature(want float64) {
	x.t.Helper()
	if got := x.Temperature(0); math.Abs(got-want) > 0.01 {
		x.t.Errorf("the die is at %v °C, want %v", got, want)
	}
}

func (x *bench) wantErrorLow(want bool) {
	x.t.Helper()
	if got := x.ErrorLow(0); got != want {
		x.t.Errorf("ERR low is %v, want %v", got, want)
	}
}

func (x *bench) wantNext(want time.Duration) {
	x.t.Helper()
	if at, ok := x.NextChange(); !ok || at != want {
		x.t.Errorf("the next change is at %v (%v), want %v", at, ok, want)
	}
}

func (x *bench) wantIdle() {
	x.t.Helper()
	if at, ok := x.NextChange(); ok {
		x.t.Errorf("a change is pending at %v, want none", at)
	}
}

// wantViolations compares the kinds reported so far, with repeats in a row taken as one.
func (x *bench) wantViolations(kinds ...string) {
	x.t.Helper()
	var got []string
	for _, violation := range x.Violations() {
		got = append(got, violation.Kind)
	}
	if !slices.Equal(slices.Compact(got), kinds) {
		x.t.Errorf("the violations are %v, want %v", x.Violations(), kinds)
	}
}
