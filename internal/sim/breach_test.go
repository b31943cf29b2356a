package sim_test

import (
	"slices"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
)

const enable = 0x5601 // a write to a BD18378

func TestStartUpNeedsEveryWord(t *testing.T) {
	for skipped := range startUpSequence {
		x := powerUp(t, specOf(bd18378))
		x.write(slices.Delete(slices.Clone(startUpSequence), skipped, skipped+1)...)
		x.write(enable)
		x.wantViolations(sim.ViolationStartUp)
	}
}

func TestStartUpAllowsReadsExceptAfterAKey(t *testing.T) {
	for at := range len(startUpSequence) + 1 {
		var want []string
		if at > 0 && (startUpSequence[at-1] == 0xB59E || startUpSequence[at-1] == 0x79D6) {
			want = []string{sim.ViolationStartUp}
		}
		x := powerUp(t, specOf(bd18378))
		x.write(slices.Insert(slices.Clone(startUpSequence), at, 0xA800)...)
		x.write(enable)
		x.wantViolations(want...)
	}
}

func TestStartUpMayBeginAgainAtAnyPoint(t *testing.T) {
	for at := range len(startUpSequence) + 1 {
		for _, between := range [][]uint16{nil, {0xAB00}} {
			x := powerUp(t, specOf(bd18378))
			x.write(slices.Concat(startUpSequence[:at], between, startUpSequence)...)
			x.write(enable)
			x.wantViolations()
		}
	}
}

func TestTransfers(t *testing.T) {
	tests := []struct {
		name    string
		types   []string
		started bool
		packets [][]byte
		want    string
	}{
		{"no dummy", []string{bd18377}, false, [][]byte{{0xF0, 0}}, sim.ViolationDummy},
		{"no dummy, word passes through", []string{bd18377, bd18378}, false, [][]byte{{0xA8, 0, 0xF0, 0}}, sim.ViolationDummy},
		{"clocked by the chip before it", []string{bd18378, bd18377}, false, [][]byte{{0xF0, 0, 0xA8, 0}}, ""},
		{"dummy byte in front", []string{bd18377}, false, [][]byte{{0xFF, 0x78, 0}, {0x60, 1}}, ""},
		{"dummy byte alone", []string{bd18377, bd18378}, false, [][]byte{{0}, {0xA8, 0, 0x78, 0}}, ""},
		{"dummy command", []string{bd18377}, false, [][]byte{{0x30, 0x12}, {0x78, 0}}, ""},
		{"dummy command in front", []string{bd18377}, false, [][]byte{{0x00, 0x00, 0x78, 0}}, ""},
		{"length probe as dummy", []string{bd18377}, false, [][]byte{{0xA8, 1, 0xA8, 2, 0xA8, 3}}, ""},
		{"no software reset", []string{bd18377}, false, [][]byte{{0}, {0x74, 0}}, sim.ViolationStartUp},
		{"a second dummy command is a write", []string{bd18377}, false, [][]byte{{0, 0}, {0, 0}}, sim.ViolationStartUp},
		{"a lone byte later", []string{bd18377}, true, [][]byte{{0}}, sim.ViolationWordCount},
		{"a lone byte without a BD18377", []string{bd18378}, false, [][]byte{{0}}, sim.ViolationWordCount},
		{"no bytes", []string{bd18378}, true, [][]byte{{}}, sim.ViolationWordCount},
		{"too few words", []string{bd18378, bd18378}, true, [][]byte{{0xA8, 0}}, sim.ViolationWordCount},
		{"too many writes", []string{bd18378}, true, [][]byte{{0x56, 1, 0x56, 1}}, sim.ViolationWordCount},
		{"too many, behind a dummy", []string{bd18378}, true, [][]byte{{0, 0x56, 1, 0x56, 1}}, sim.ViolationWordCount},
		{"the misprinted reset", []string{bd18378}, true, [][]byte{{0x6C, 0xA0}}, sim.ViolationReserved},
		{"a test register without its key", []string{bd18378}, true, [][]byte{{0xB6, 0}}, sim.ViolationStartUp},
		{"a write after a key", []string{bd18378}, true, [][]byte{{0x6C, 0xA1}, {0x6C, 0xA1}, {0xB5, 0x9E}, {0x56, 1}}, sim.ViolationStartUp},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			x := powerUp(t, specOf(tt.types...))
			if tt.started {
				x.start()
			}
			for _, packet := range tt.packets {
				x.raw(packet...)
			}
			x.wantViolations(slices.DeleteFunc([]string{tt.want}, func(kind string) bool { return kind == "" })...)
		})
	}
}

func TestClockAndMode(t *testing.T) {
	x := started(t, bd18378)
	x.connect(1250*physic.KiloHertz, spi.Mode0)
	x.write(0xA800)
	x.wantViolations()

	at := x.Now()
	x.connect(1250*physic.KiloHertz+physic.Hertz, spi.Mode3)
	x.write(0xA800, 0xA800)
	want := []sim.Violation{
		{At: at, Chip: "/dev/spidev0.0", Kind: sim.ViolationClock, Text: "the clock is 1250001 Hz; the limit is 1250000 Hz"},
		{At: at, Chip: "/dev/spidev0.0", Kind: sim.ViolationMode, Text: "the bus is in Mode3; the chips need plain Mode0"},
	}
	if !slices.Equal(x.Violations(), want) {
		t.Errorf("the violations are %v, want %v", x.Violations(), want)
	}
}

func TestViolationsAreBounded(t *testing.T) {
	x := started(t, bd18378)
	for word := range uint16(2 * sim.MaxViolations) {
		x.write(word)
	}
	if got := x.Violations(); len(got) != sim.MaxViolations || got[0].Chip != "c0" || got[0].Text != "0000 is not in the BD18378's command set" {
		t.Errorf("%d violations, the first %v", len(got), got[0])
	}
}

// wantExcusedFor checks that a write is excused just before a time from now, and not just after.
func (x *bench) wantExcusedFor(d time.Duration) {
	x.t.Helper()
	x.wait(d - time.Millisecond)
	x.write(enable)
	x.wantViolations()
	x.wait(2 * time.Millisecond)
	x.write(enable)
	x.wantViolations(sim.ViolationStartUp)
}

func TestUnaskedResetIsExcusedForAWhile(t *testing.T) {
	reset := func(t *testing.T) *bench {
		x := started(t, bd18378)
		x.wait(time.Second)
		x.Inject(sim.Fault{Kind: sim.Reset})
		return x
	}
	t.Run("never read", func(t *testing.T) { reset(t).wantExcusedFor(100 * time.Millisecond) })
	t.Run("flag read", func(t *testing.T) {
		x := reset(t)
		x.write(0xA800)
		x.wait(30 * time.Millisecond) // the flag is still in the chip
		x.write(0xA800)
		x.wantExcusedFor(25 * time.Millisecond)
	})
	t.Run("flag cleared unread", func(t *testing.T) {
		x := reset(t)
		x.write(0x6B01)
		x.wantExcusedFor(100 * time.Millisecond)
	})
	t.Run("unreadable", func(t *testing.T) {
		x := reset(t)
		x.Inject(sim.Fault{Kind: sim.ChainBroken})
		x.write(0xA800, 0xA800)
		x.wait(time.Hour)
		x.write(enable)
		x.Remove(sim.Fault{Kind: sim.ChainBroken})
		x.wantExcusedFor(100 * time.Millisecond)
	})
	t.Run("flag cleared while unreadable", func(t *testing.T) {
		x := reset(t)
		x.Inject(sim.Fault{Kind: sim.ChainBroken})
		x.write(0x6B01)
		x.Remove(sim.Fault{Kind: sim.ChainBroken})
		x.wait(time.Hour)
		x.write(enable)
		x.wantViolations()
	})
	t.Run("a later break does not renew it", func(t *testing.T) {
		x := reset(t)
		x.wait(time.Second)
		x.Inject(sim.Fault{Kind: sim.ChainBroken})
		x.write(enable)
		x.wantViolations(sim.ViolationStartUp)
	})
	t.Run("it covers no reserved word", func(t *testing.T) {
		x := reset(t)
		x.write(0x4600)
		x.wantViolations(sim.ViolationReserved)
	})
}

func TestNoiseExcusesTheStartUpThatItSpoils(t *testing.T) {
	x := powerUp(t, specOf(bd18378))
	x.write(startUpSequence[:5]...)
	x.Inject(sim.Fault{Kind: sim.Noise, Value: 1})
	x.write(startUpSequence[5])
	x.Remove(sim.Fault{Kind: sim.Noise})
	x.write(startUpSequence[6:]...)
	x.wantExcusedFor(100 * time.Millisecond) // the echo showed it
}

func TestNoiseThatHidesItselfIsExcusedForGood(t *testing.T) {
	x := powerUp(t, specOf(bd18378))
	x.write(startUpSequence[:5]...)
	x.Inject(sim.Fault{Kind: sim.Noise, Value: 1}) // inverts each word on its way in, and again on its way out
	x.wantRead(startUpSequence[5], startUpSequence[5])
	x.Remove(sim.Fault{Kind: sim.Noise})
	x.write(startUpSequence[6:]...)
	x.wait(time.Hour)
	x.write(enable)
	x.wantViolations()
}

func TestNoiseAloneViolationsNothing(t *testing.T) {
	for seed := range uint64(200) {
		spec := specOf(bd18377, bd18378, bd18377, bd18378)
		spec.Seed = seed
		x := powerUp(t, spec)
		x.Inject(sim.Fault{Kind: sim.Noise, Value: 0.01})
		x.start()
		for range 20 {
			x.byType(enable, 0xF832)
			x.byType(0xA800, 0xFD04)
			x.wait(50 * time.Millisecond)
		}
		x.wantViolations()
	}
}
