package chain_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
)

func openLED(chip, output int) sim.Fault {
	return sim.Fault{Kind: sim.Open, Chip: chip, Output: output}
}

func TestEveryMixOfUpToFiveChipsStartsDarkAndRestsLocked(t *testing.T) {
	for code := 2; code < 1<<6; code++ {
		var wired []string
		var chips []chain.Chip
		for rest := code; rest > 1; rest >>= 1 {
			wired = append(wired, [...]string{"bd18378", "bd18377"}[rest&1])
			chips = append(chips, [...]chain.Chip{a78, a77}[rest&1])
		}
		b := newBench(t, strings.Join(wired, " "), chips...)
		b.board.Watch(func(at time.Duration, chip int) {
			if b.lit(chip) != 0 {
				t.Errorf("%v: chip %d flashes at %v", wired, chip, at)
			}
		})
		b.start()
		if link, err := b.chain.Link(); link != lighting.LinkUp {
			t.Errorf("%v: %v", wired, err)
		}
		for chip := range chips {
			if !b.board.Locked(chip) {
				t.Errorf("%v: chip %d is unlocked", wired, chip)
			}
		}
	}
}

func TestTheLongestChain(t *testing.T) {
	b := newBench(t, strings.Repeat("bd18378 bd18377 ", 16), slices.Repeat([]chain.Chip{a78, a77}, 16)...)
	b.set(31, on, 7)
	b.run(time.Second)
	if b.lit(31) != 0x80 || b.lit(30) != 0 {
		t.Errorf("lit: %03X %03X", b.lit(30), b.lit(31))
	}
}

func TestAnotherChainIsNamedAndNeverWritten(t *testing.T) {
	for wired, want := range map[string]string{
		"bd18377 bd18378":         "chip 1 from MOSI is a bd18377, not a bd18378",
		"bd18378 bd18378":         "chip 2 from MOSI is a bd18378, not a bd18377",
		"bd18378":                 "length is 1, not 2",
		"bd18378 bd18377 bd18377": "found [bd18378, bd18377, bd18377], configured [bd18378, bd18377]",
	} {
		b := newBench(t, wired, a78, a77)
		b.set(0, on, 0)
		b.run(time.Second)
		if link, err := b.chain.Link(); link != lighting.LinkMismatched || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", wired, err, want)
		}
		for _, word := range slices.Concat(b.latches...) {
			if word < 0xA800 || word > 0xABFF {
				t.Fatalf("%s was sent %04X, which is not a read on both chips", wired, word)
			}
		}
	}
}

func TestASilentChainIsDrivenBlindAndTakenBack(t *testing.T) {
	b := newBench(t, "bd18378 bd18377", a78, a77)
	cut := sim.Fault{Kind: sim.ChainBroken, Chip: 0}
	b.board.Inject(cut)
	b.set(0, on, 1)
	b.set(1, on, 2)
	b.start()
	if link, _ := b.chain.Link(); link != lighting.LinkSilent || b.lit(0) != 0b10 || b.lit(1) != 0 {
		t.Fatalf("link %v, lit %03X %03X", link, b.lit(0), b.lit(1))
	}
	b.board.Watch(func(at time.Duration, _ int) {
		if b.lit(0) != 0b10 {
			t.Errorf("the first chip flickers at %v", at)
		}
	})
	b.board.Remove(cut)
	b.run(100 * ms)
	if link, _ := b.chain.Link(); link != lighting.LinkUp || b.lit(1) != 0b100 {
		t.Errorf("fixed: link %v, lit %03X", link, b.lit(1))
	}
}

// Each bit of each word of an update is flipped in turn.
func TestEveryEchoIsChecked(t *testing.T) {
	for chip := range 2 {
		for word := range 3 {
			for bit := range 16 {
				b := newBench(t, "bd18378 bd18377", a78, a77)
				b.set(chip, off, 0, 1)
				b.start()
				b.tamper = func(words []uint16) {
					if len(b.latches) == word+1 {
						words[chip] ^= 1 << bit
						b.tamper = nil
					}
				}
				b.set(chip, on, 0, 1)
				b.run(40 * ms)
				if b.chain.BadEchoes() == 0 || b.lit(chip) != 0b11 || b.lit(1-chip) != 0 || !b.board.Locked(chip) {
					t.Errorf("chip %d, word %d, bit %d: %d bad echoes, lit %03X, locked %v",
						chip, word, bit, b.chain.BadEchoes(), b.lit(chip), b.board.Locked(chip))
				}
			}
		}
	}
}

func TestANewDriverTakesOverWithoutAFlicker(t *testing.T) {
	b := newBench(t, "bd18378 bd18377", a78, a77)
	light := func() {
		b.set(0, lighting.Drive{Lit: true, Amps: fullScale / 2, Input: 1}, 7)
		b.set(1, on, 3)
	}
	light()
	b.start()
	before := [2]float64{b.board.Current(0, 7), b.board.Current(1, 3)}
	b.board.Watch(func(at time.Duration, _ int) {
		if now := [2]float64{b.board.Current(0, 7), b.board.Current(1, 3)}; now != before {
			t.Errorf("at %v the currents are %v, not %v", at, now, before)
		}
	})
	b.chain = chain.New(b, a78, a77)
	light()
	b.start()
	want := lighting.Drive{Lit: true, Amps: fullScale / 2, Input: 1}
	if found := b.reports[slices.IndexFunc(b.reports, func(r lighting.Report) bool { return r.Chip == 0 })].Found; found[7] != want {
		t.Errorf("found %+v, want %+v", found[7], want)
	}
}

func TestNoTransferIsLongerThanFourLatches(t *testing.T) {
	b := newBench(t, "bd18378 bd18377", a78, a77)
	b.start()
	b.board.Inject(sim.Fault{Kind: sim.Reset, Chip: 0})
	b.run(100 * ms)
	if b.longestTransfer != 4 {
		t.Errorf("the longest transfer had %d latches", b.longestTransfer)
	}
}

func TestACurrentThatIsNoNumberGivesTheLowestStep(t *testing.T) {
	b := newBench(t, "bd18378 bd18377", a78, a77)
	b.start()
	for chip := range 2 {
		b.set(chip, lighting.Drive{Lit: true, Amps: math.NaN()}, 0)
		b.set(chip, lighting.Drive{Lit: true}, 1)
	}
	b.run(100 * ms)
	for chip := range 2 {
		if got, lowest := b.board.Current(chip, 0), b.board.Current(chip, 1); got != lowest || lowest == 0 {
			t.Errorf("chip %d gives %g A, and its lowest step is %g A", chip, got, lowest)
		}
	}
	if !b.chain.Settled() {
		t.Error("the chain never settles")
	}
}
