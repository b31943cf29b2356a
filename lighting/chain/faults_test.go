package chain_test

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/chain"
)

func TestAFloatingBreakLeavesTheLampsBeforeItWorking(t *testing.T) {
	b := newBench(t, "bd18378 bd18377 bd18378 bd18377", a78, a77, a78, a77)
	b.board.Inject(sim.Fault{Kind: sim.ChainBroken, Chip: 2})
	random := rand.New(rand.NewPCG(1, 1))
	b.tamperMISO = func(received []byte) {
		for bit := range 8 * len(received) {
			if random.IntN(20) == 0 {
				received[bit/8] |= 1 << (bit % 8)
			}
		}
	}
	b.run(200 * ms)
	for i := range 50 {
		b.set(0, lighting.Drive{Lit: i%2 == 0, Amps: fullScale}, 0)
		b.run(30 * ms)
		if b.lit(0).Has(0) != (i%2 == 0) {
			t.Fatalf("command %d has not shown", i)
		}
	}
}

func TestAnotherChipThatPowersUpLateIsNotWritten(t *testing.T) {
	for late := 101 * ms; late < 120*ms; late += 2 * ms {
		b := newBench(t, "bd18377", a78)
		unpowered := sim.Fault{Kind: sim.PowerLoss}
		b.board.Inject(unpowered)
		b.set(0, on, 0)
		b.run(late)
		b.board.Remove(unpowered)
		b.run(100 * ms)
		if link, _ := b.chain.Link(); link != lighting.LinkMismatched || b.lit(0) != 0 {
			t.Errorf("powered at %v: link %v, lit %03X", late, link, b.lit(0))
		}
	}
}

func TestAnOutputWithoutHeadroomKeepsWhatLightItHas(t *testing.T) {
	b := newBench(t, "bd18378", bd18378On(3.3))
	b.set(0, on, 0, 1, 2, 3)
	b.start()
	b.board.Inject(sim.Fault{Kind: sim.WeakSupply, Value: 2.25})
	b.run(100 * ms)
	if !slices.ContainsFunc(b.reports, func(r lighting.Report) bool { return (r.Open|r.Starved)&0xF == 0xF }) || b.lit(0) != 0xF {
		t.Errorf("lit %03X after %+v", b.lit(0), b.reports)
	}
}

func bd18378On(volts float64) chain.Chip {
	chip := a78
	chip.LEDVolts = volts
	return chip
}

func TestAStartUpWordNeedsOnlyItsAddressEchoed(t *testing.T) {
	for flipped, starts := range map[uint16]bool{0x0001: true, 0x0100: false} {
		b := newBench(t, "bd18378", a78)
		b.tamperMISO = func(received []byte) {
			if word := binary.BigEndian.Uint16(received); word == 0xB600 || word == 0x6CA1 {
				binary.BigEndian.PutUint16(received, word^flipped)
			}
		}
		b.set(0, on, 0)
		b.run(100 * ms)
		reported := slices.ContainsFunc(b.reports, func(r lighting.Report) bool { return r.Reset })
		if b.lit(0).Has(0) != starts || reported == starts {
			t.Errorf("with %04X flipped: lit %03X, reported %v", flipped, b.lit(0), reported)
		}
	}
}

func TestTheShutdownIsNeverTurnedOffBlind(t *testing.T) {
	chip := a77
	chip.ShutdownOverride = true
	b := newBench(t, "bd18377", chip)
	cut := sim.Fault{Kind: sim.ChainBroken}
	b.board.Inject(cut)
	b.set(0, on, 0)
	b.start()
	if strings.Contains(b.words(0), "FD04") || b.lit(0) != 1 {
		t.Errorf("blind: lit %03X after %s", b.lit(0), b.commands("bd18377"))
	}
	b.board.Remove(cut)
	b.start()
	if !strings.Contains(b.words(0), "F832 FD04") {
		t.Error("it is not turned off once the chain answers")
	}
}

func TestABlindChipThatResetsIsRelit(t *testing.T) {
	b := newBench(t, "bd18378 bd18377", a78, a77)
	b.set(0, on, 0, 1, 2, 3, 4, 5, 6, 7)
	b.start()
	b.board.Inject(sim.Fault{Kind: sim.PowerLoss, Chip: 1})
	b.start()
	b.board.Inject(sim.Fault{Kind: sim.Reset})
	b.run(100 * ms)
	for output := range 8 {
		if amps := b.board.Current(0, output); amps < 0.49*fullScale {
			t.Errorf("output %d has %v A", output, amps)
		}
	}
}

func TestLevelsThatKeepChangingDoNotHoldUpARestart(t *testing.T) {
	b := newBench(t, strings.Repeat("bd18378 ", 8), slices.Repeat([]chain.Chip{a78}, 8)...)
	b.set(0, on, 0)
	b.run(time.Second)
	b.board.Inject(sim.Fault{Kind: sim.Reset})
	for step := range 30 {
		b.set(0, lighting.Drive{Lit: true, Amps: fullScale * float64(step+1) / 32}, 1, 2, 3, 4, 5, 6, 7)
		b.run(5 * ms)
	}
	if !b.lit(0).Has(0) {
		t.Error("the steady lamp is still dark")
	}
}

func TestAnOutputIsNotLitWhileAnOutdatedCurrentIsOnItsWay(t *testing.T) {
	dim := lighting.Drive{Amps: fullScale / 4}
	for output := range 8 { // for one of them, the write ends a transfer
		b := newBench(t, "bd18378", a78)
		b.set(0, dim, 0, 1, 2, 3, 4, 5, 6, 7)
		b.start()
		b.board.Watch(func(at time.Duration, _ int) {
			if amps := b.board.Current(0, output); amps > dim.Amps {
				t.Errorf("output %d has %.1f mA at %v", output, 1e3*amps, at)
			}
		})
		b.set(0, lighting.Drive{Amps: fullScale}, 0, 1, 2, 3, 4, 5, 6, 7)
		b.run(time.Microsecond) // one transfer
		b.set(0, lighting.Drive{Lit: true, Amps: dim.Amps}, output)
		b.run(20 * ms)
		if !b.lit(0).Has(output) {
			t.Errorf("output %d is dark", output)
		}
	}
}

func TestAChipThatResetsWhileItIsLoadedIsStartedAgainBeforeItIsLit(t *testing.T) {
	b := newBench(t, "bd18378 bd18378", a78, a78)
	b.set(0, on, 0, 1, 2, 3, 4, 5, 6, 7)
	b.set(1, on, 0, 1, 2, 3, 4, 5, 6, 7)
	for !strings.Contains(b.words(1), "483F") { // its first current
		b.run(time.Microsecond)
	}
	b.board.Inject(sim.Fault{Kind: sim.Reset, Chip: 1})
	b.run(100 * ms)
	if beforeStart, _, _ := strings.Cut(b.words(1), "6CA1"); strings.Contains(beforeStart, "563F") || b.lit(1) != 0xFF {
		t.Errorf("outputs %X are lit after %s", b.lit(1), b.words(1))
	}
}
