package lighting_test

import (
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	ms   = time.Millisecond
	beat = 600 * ms
)

func TestFlashStartsLitAndDoesNotDriftWhenCalledLate(t *testing.T) {
	var f lighting.Flasher
	start, periods := 1234*ms, halves(beat)
	now := start
	for edge := range 100_000 {
		f.Update(now, periods)
		if f.Lit(now, 0) != (edge%2 == 0) {
			t.Fatalf("edge %d is in the wrong half", edge)
		}
		due := f.Due(now)
		if want := start + time.Duration(edge+1)*beat/2; due != want {
			t.Fatalf("edge %d is due at %v, want %v", edge+1, due, want)
		}
		now = due + 7*ms
	}
}

func TestALampThatJoinsIsLitAtOnceAndInPhase(t *testing.T) {
	for joinAt, nextEdge := range map[time.Duration]time.Duration{
		100 * ms: 300 * ms, // the other is lit, and keeps its beat
		300 * ms: 600 * ms, // the other has just gone dark
		400 * ms: 700 * ms, // the other is dark, so both begin again
	} {
		var f lighting.Flasher
		f.Update(0, halves(beat, 0))
		f.Update(joinAt, halves(beat, beat))
		if !f.Lit(joinAt, 0) || !f.Lit(joinAt, 1) || f.Due(joinAt) != nextEdge {
			t.Errorf("joining at %v: lit %v and %v until %v, want both until %v",
				joinAt, f.Lit(joinAt, 0), f.Lit(joinAt, 1), f.Due(joinAt), nextEdge)
		}
	}
}

func TestChangingSidesGivesAWholeFirstFlash(t *testing.T) {
	var f lighting.Flasher
	f.Update(0, halves(beat, 0))
	f.Update(290*ms, halves(0, beat))
	if due := f.Due(290 * ms); due != 590*ms {
		t.Errorf("the first flash ends at %v", due)
	}
}

func TestRatesHaveTheirOwnBeats(t *testing.T) {
	var f lighting.Flasher
	f.Update(0, halves(beat, 0))
	f.Update(400*ms, halves(beat, 250*ms))
	if f.Lit(400*ms, 0) || !f.Lit(400*ms, 1) {
		t.Error("a lamp at another rate moved the beat")
	}
	f.Update(500*ms, halves(0, 0))
	if f.Due(500*ms) != lighting.Never {
		t.Error("an edge is due with nothing flashing")
	}
}

func TestLampsShareABeatWhateverTheirDuty(t *testing.T) {
	var f lighting.Flasher
	f.Update(0, []lighting.Flash{{Period: beat, Lit: 200 * ms}, {Period: beat, Lit: 450 * ms}})
	now := time.Duration(0)
	for _, edge := range []struct {
		at          time.Duration
		short, long bool
	}{{200 * ms, false, true}, {450 * ms, false, false}, {600 * ms, true, true}} {
		now = f.Due(now)
		if now != edge.at || f.Lit(now, 0) != edge.short || f.Lit(now, 1) != edge.long {
			t.Errorf("at %v: %v and %v, want %+v", now, f.Lit(now, 0), f.Lit(now, 1), edge)
		}
	}
}

// halves returns flashes that are lit for half of each period.
func halves(periods ...time.Duration) (flashes []lighting.Flash) {
	for _, period := range periods {
		flashes = append(flashes, lighting.Flash{Period: period, Lit: period / 2})
	}
	return flashes
}

func TestALampThatIsLeftOutStopsFlashing(t *testing.T) {
	var f lighting.Flasher
	f.Update(0, halves(0, beat))
	f.Update(100*ms, halves(0))
	if due := f.Due(100 * ms); due != lighting.Never {
		t.Errorf("an edge is due at %v, though no lamp flashes", due)
	}
	f.Update(400*ms, halves(0, beat))
	if !f.Lit(400*ms, 1) {
		t.Error("back again, it does not start lit")
	}
}

func TestTheBeatStartsAgainIfAnyLampThatJoinsWouldBeDark(t *testing.T) {
	short, long := lighting.Flash{Period: beat, Lit: 100 * ms}, lighting.Flash{Period: beat, Lit: 450 * ms}
	for _, lamps := range [][]lighting.Flash{{long, short, long}, {long, long, short}} {
		var f lighting.Flasher
		f.Update(0, lamps[:1])
		f.Update(200*ms, lamps)
		if phase := f.Phase(200*ms, 0); phase != 0 {
			t.Errorf("%v: the beat goes on, at %v", lamps, phase)
		}
	}
}
