package chain_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/lighting"
)

// The expected words in this file are taken from the datasheets' command tables.

var (
	on  = lighting.Drive{Lit: true, Amps: fullScale}
	off = lighting.Drive{Amps: fullScale}
)

func TestBD18378StartUp(t *testing.T) {
	b := newBench(t, "bd18378", a78)
	b.set(0, off, 0, 1, 2, 3, 4, 5, 6)
	b.set(0, lighting.Drive{Lit: true, Amps: fullScale / 2, Input: 1}, 7)
	b.start()

	const sequence = "B59E B600 B59E B700 B59E B800 B59E B900 79D6 7A00 79D6 7B00 6CA1"
	b.wantPrefix(b.commands("bd18378"),
		"6CA1 6CA1", sequence,
		"6B3F",                               // clear every flag, POR too
		"4310",                               // CH7 on PWM1, CH6 on PWM0
		"4F1F",                               // CAL 31 is 32/64; a lit output's comes first
		"483F 493F 4A3F 4B3F 4C3F 4D3F 4E3F", // CAL 63
		"5702",                               // enable CH7
		"583F 5903 5A3F 5B03 623F 6303",      // short, open and pull-up when on
		"5C3F 5D03 5E3F 5F03 603F 6103",      // short, open and short to ground when off
		"643F 6503",                          // pull-up when off
		"6801",                               // show WLS
		"6700",                               // an open lock does not pull ERR
		"691F",                               // lock all five groups
	)
	if !strings.Contains(b.words(0), sequence) {
		t.Error("the sequence is interrupted, but each key opens only the very next word")
	}
	if words := strings.Fields(b.words(0)); slices.Index(words, "8F00") > slices.Index(words, "5702") {
		t.Error("CH7 is lit before its current is read back")
	}
}

func TestBD18377StartUp(t *testing.T) {
	chip := a77
	chip.ShutdownOverride = true
	b := newBench(t, "bd18377", chip)
	b.set(0, on, 2)
	b.set(0, lighting.Drive{Lit: true, Amps: fullScale / 4}, 3)
	b.start()
	b.wantPrefix(b.commands("bd18377"),
		"7800",      // software reset
		"7400 7500", // reset POR, reset status
		"F832 FD04", // no shutdown at 150 °C
		"13FF",      // CAL3 = 15 in bits 11:6, CAL2 = 63 in bits 5:0
		"600C",      // MASK
		"7700",      // no short reports from the unused CH8 to CH11
		"7000 7200", // lock CAL, lock MASK
	)
}

func TestTheShutdownStaysUnlessAsked(t *testing.T) {
	b := newBench(t, "bd18377", a77)
	b.start()
	b.wantPrefix(b.commands("bd18377"), "7800 7400 7500")
}

func TestAnUpdateWritesOnlyWhatChangedInSharedLatches(t *testing.T) {
	b := newBench(t, "bd18378 bd18377 bd18378", a78, a77, a78)
	for chip := range 3 {
		b.set(chip, off, 0, 1, 2, 3, 4, 5, 6, 7)
	}
	b.start()
	b.set(0, on, 0, 5)
	b.set(1, on, 0, 7)
	b.run(5 * ms)
	for chip, want := range []string{
		"6A04 5621 6904 A800", // unlock EN_CH, CH5 and CH0, lock, and a filler to fetch the echo
		"7300 6081 7200 F000", // unlock MASK, CH7 and CH0, lock
		"A800 A800 A800 A800", // nothing to do
	} {
		if got := b.words(chip); got != want {
			t.Errorf("chip %d got %s, want %s", chip, got, want)
		}
	}
	if b.lit(0) != 0x21 || b.lit(1) != 0x81 || b.lit(2) != 0 {
		t.Errorf("lit: %03X %03X %03X", b.lit(0), b.lit(1), b.lit(2))
	}
}

func TestACurrentIsSetBeforeItsOutputIsLit(t *testing.T) {
	b := newBench(t, "bd18378 bd18377", a78, a77)
	b.set(0, off, 6)
	b.set(1, off, 6)
	b.start()
	dim := lighting.Drive{Lit: true, Amps: fullScale / 8}
	b.set(0, dim, 6)
	b.set(1, dim, 6)
	b.run(5 * ms)
	b.wantPrefix(b.words(0), "6A06 4E07 5701 6906")
	b.wantPrefix(b.words(1), "7100 3007 7300 6040 7000 7200")
}

func TestTheLowestCurrentIsNotOff(t *testing.T) {
	b := newBench(t, "bd18378", a78)
	b.start()
	b.set(0, lighting.Drive{Lit: true, Amps: 1e-6}, 0)
	b.run(5 * ms)
	if got, want := b.board.Current(0, 0), fullScale/64/2; got < 0.999*want || got > 1.001*want {
		t.Errorf("%v A at half duty, want %v", got, want)
	}
}

func TestBD18377IsLockedAgainAfterItsStatusIsReset(t *testing.T) {
	b := newBench(t, "bd18377", a77)
	b.set(0, on, 0)
	b.start()
	b.board.Inject(openLED(0, 0))
	b.run(20 * ms)
	b.wantPrefix(b.commands("bd18377"), "7500 7000 7200")
}
