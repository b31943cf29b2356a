package bd7844_test

import (
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd7844"
)

func reset(p lighting.Report) bool    { return p.Reset }
func repaired(p lighting.Report) bool { return p.Repaired }

// nearestDuty searches the datasheet's lit duties: 1 to 254 of 256, and fully on.
func nearestDuty(share float64) float64 {
	best := 1.0
	for ticks := 1.0; ticks <= 254; ticks++ {
		if math.Abs(ticks/256-share) < math.Abs(best-share) {
			best = ticks / 256
		}
	}
	return best
}

func TestCurrentsOverTheWholeRange(t *testing.T) {
	for _, writeOnly := range []bool{false, true} {
		chip := bd7844.Chip{Address: 0x52, WriteOnly: writeOnly, Amps: [16]float64{3: 0.070}}
		r := newRig(t, chip)
		var last, coarsest float64
		const levels = 2003 // a prime, so that none lies halfway between two steps
		for n := range levels + 1 {
			level := float64(n) / levels
			r.Set(0, 3, lighting.Drive{Lit: n > 0, Amps: level * 0.070})
			r.Await("update", 10*ms, r.Settled)
			got, want := r.board.Current(0, 3)/0.070, nearestDuty(level)
			if n == 0 {
				want = 0
			}
			if math.Abs(got-want) > 1e-9 {
				t.Fatalf("level %g: %g, want %g", level, got, want)
			}
			coarsest, last = max(coarsest, got-last), got
		}
		if math.Abs(chip.LevelStep(3)-coarsest) > 1e-9 {
			t.Errorf("LevelStep is %g, but the coarsest was %g", chip.LevelStep(3), coarsest)
		}
	}
}

func TestBothPWMRates(t *testing.T) {
	r := newRig(t, chips(2, false)...)
	r.Run(20 * ms)
	if fast, slow := r.board.PWMRate(0), r.board.PWMRate(1); fast != 60_000 || slow != 2_000 {
		t.Errorf("%d Hz and %d Hz", fast, slow)
	}
}

func TestTakesOverWithoutAFlicker(t *testing.T) {
	for _, writeOnly := range []bool{false, true} {
		r := newRig(t, chips(2, writeOnly)...)
		r.SetAll(lit(full / 2))
		r.Run(50 * ms)
		r.board.Watch(func(at time.Duration, chip int) { t.Errorf("chip %d changed at %v", chip, at) })
		r.Reports = nil
		r.start()
		r.Run(400 * ms)
		r.SetAll(lit(full / 2))
		r.Run(400 * ms)
		want := lit(full / 2)
		if writeOnly {
			want = lighting.Drive{}
		}
		found := r.Count(func(p lighting.Report) bool { return p.Found != nil && p.Found[15] == want && p.Unread == writeOnly })
		if found != 2 || r.Count(reset)+r.Count(repaired) > 0 {
			t.Errorf("write-only %t: %+v", writeOnly, r.Reports)
		}
	}
}

func TestResetsAndCorruptedRegisters(t *testing.T) {
	for _, writeOnly := range []bool{false, true} {
		for _, n := range []int{4, 14} {
			r := newRig(t, chips(n, writeOnly)...)
			r.SetAll(lit(full / 2))
			r.Run(200 * ms)
			sound := func() bool { return r.AllShow(full/2) && r.board.PWMRate(0) == 60_000 && r.board.PWMRate(1) == 2_000 }
			var relit, fixed time.Duration
			const rounds = 60
			for round := range rounds {
				r.board.Inject(sim.Fault{Kind: sim.Reset, Chip: round % n})
				relit = max(relit, r.Await("relighting", 100*ms, sound))
				r.Run(time.Duration(100+3*round) * ms)
				r.board.Inject(sim.Fault{Kind: sim.Register, Chip: round * 3 % n})
				fixed = max(fixed, r.Await("repair", 500*ms, sound))
				r.Run(time.Duration(400+round) * ms)
			}
			want := rounds
			if writeOnly {
				want = 0
			}
			if r.Count(reset) != want || r.Count(repaired) != want {
				t.Errorf("%d resets and %d repairs, want %d", r.Count(reset), r.Count(repaired), want)
			}
			load := 100 * r.board.Stats(0).WireTime.Seconds() / r.board.Now().Seconds()
			for chip := range n {
				r.board.Inject(sim.Fault{Kind: sim.Reset, Chip: chip})
			}
			t.Logf("%d chips, write-only %t: one relit within %v, all in %v, repaired within %v; bus load %.0f %%",
				n, writeOnly, relit, r.Await("relighting of all", 120*ms, sound), fixed, load)
		}
	}
}

func TestFadesHoldUpNeitherALampNorTheChecks(t *testing.T) {
	r := newRig(t, chips(14, false)...)
	r.SetAll(lit(full))
	r.Set(9, 0, lighting.Drive{})
	r.Run(200 * ms)
	fadeUntil := func(done func() bool) func() bool {
		return func() bool {
			for chip := range 14 {
				for output := 1; output < bd7844.Outputs; output++ {
					r.Set(chip, output, lit(full*r.board.Now().Seconds()))
				}
			}
			return done()
		}
	}
	r.Await("fade", 60*ms, fadeUntil(func() bool { return r.board.Current(13, 1) < full/2 }))
	r.Set(9, 0, lit(full))
	r.Await("lamp", bd7844.Part().UpdateTime(1, 100_000)/2, fadeUntil(func() bool { return r.board.Current(9, 0) > 0 }))
	r.board.Inject(sim.Fault{Kind: sim.Reset, Chip: 3})
	r.Await("relighting", 100*ms, fadeUntil(func() bool { return r.board.Current(3, 0) > 0 }))
	if r.Count(reset) != 1 || r.Count(repaired) != 0 {
		t.Errorf("%d resets and %d repairs", r.Count(reset), r.Count(repaired))
	}
}

func TestAMissingChipStopsNoOther(t *testing.T) {
	for _, n := range []int{4, 14} {
		r := newRig(t, chips(n, false)...)
		fault := sim.Fault{Kind: sim.PowerLoss, Chip: 0}
		r.board.Inject(fault)
		r.SetAll(lit(full))
		r.Await("start", 100*ms, r.Settled)
		if !r.Shows(n-1, full) || r.Count(func(p lighting.Report) bool { return p.Unread }) != 1 {
			t.Errorf("with a chip missing at the start: %+v", r.Reports)
		}
		r.board.Remove(fault)
		r.Await("light", 100*ms, func() bool { return r.AllShow(full) })

		r.Run(200 * ms)
		r.board.Inject(fault)
		took := r.Thrice("silence", 75*ms, func(p lighting.Report) bool { return p.Answer == lighting.Failed && p.Chip == 0 })
		r.ExpectLink(lighting.LinkUp)
		r.SetAll(lit(full / 2))
		r.Await("update", 60*ms, r.Settled)
		r.board.Remove(fault)
		r.Await("light", 100*ms, func() bool { return r.AllShow(full / 2) })
		r.Run(20 * ms)
		if r.Count(reset) != 1 || r.Count(func(p lighting.Report) bool { return p.Chip != 0 && p.Answer != lighting.Passed }) > 0 {
			t.Errorf("after its return: %+v", r.Reports)
		}
		t.Logf("%d chips: missed thrice in %v", n, took)
	}
}

func TestBusFaults(t *testing.T) {
	for _, c := range []struct {
		kind      sim.FaultKind
		writeOnly bool
		link      lighting.Link
	}{{sim.BusError, false, lighting.LinkFailed}, {sim.BusError, true, lighting.LinkFailed}, {sim.PowerLoss, false, lighting.LinkSilent}} {
		r := newRig(t, chips(1, c.writeOnly)...)
		r.Run(50 * ms)
		r.board.Inject(sim.Fault{Kind: c.kind})
		r.SetAll(lit(full))
		r.Run(70 * ms)
		r.ExpectLink(c.link)
		if !r.Settled() {
			t.Errorf("not settled under %s", c.kind)
		}
		r.board.Remove(sim.Fault{Kind: c.kind})
		r.Await("light", 100*ms, func() bool { return r.AllShow(full) })
		r.ExpectLink(lighting.LinkUp)
	}
}

func TestResetPinDarkensOnlyWhatShouldBeDark(t *testing.T) {
	r := newRig(t, chips(2, false)...)
	r.SetAll(lit(full))
	r.Run(50 * ms)
	r.board.Inject(sim.Fault{Kind: sim.BusError})
	r.Run(3 * time.Second)
	r.start() // with every output undecided
	r.Run(3 * time.Second)
	if !r.AllShow(full) {
		t.Error("the lamps went out with the bus")
	}
	r.SetAll(lighting.Drive{})
	r.Await("darkness", 25*ms, func() bool { return r.AllShow(0) })
	r.board.Remove(sim.Fault{Kind: sim.BusError})
	r.SetAll(lit(full))
	r.Await("light", 100*ms, func() bool { return r.AllShow(full) })
}

func TestNoiseIsNeitherAResetNorACorruption(t *testing.T) {
	r := newRig(t, chips(4, false)...)
	r.SetAll(lit(full))
	r.Run(200 * ms)
	r.board.Inject(sim.Fault{Kind: sim.Noise, Value: 1e-4})
	r.Run(20 * time.Second)
	glitches := r.Count(func(p lighting.Report) bool { return p.Answer == lighting.Failed })
	if glitches == 0 || r.Count(reset)+r.Count(repaired) > 0 || !r.AllShow(full) {
		t.Errorf("%d glitches, %d resets, %d repairs", glitches, r.Count(reset), r.Count(repaired))
	}
}

func TestAResetIsNoCorruptionOnANoisyBus(t *testing.T) {
	r := newRig(t, chips(1, false)...)
	r.SetAll(lighting.Drive{})
	r.Run(400 * ms)
	r.board.Inject(sim.Fault{Kind: sim.Noise, Value: 0.001})
	for range 200 {
		r.board.Inject(sim.Fault{Kind: sim.Reset})
		r.Run(400 * ms)
	}
	if r.Count(reset) < 100 || r.Count(repaired) > 0 {
		t.Errorf("%d resets, %d repairs", r.Count(reset), r.Count(repaired))
	}
}

func TestDamagedWritesAreRepairedWithoutAFault(t *testing.T) {
	r := newRig(t, chips(4, false)...)
	r.SetAll(lit(full))
	r.Run(200 * ms)
	noise, damaged := sim.Fault{Kind: sim.Noise, Value: 0.002}, 0
	for round := range 300 {
		// Only one chip is written, so what changes on the others has gone astray.
		amps := full / float64(2+round%2*2)
		right := func() bool { return r.Shows(0, amps) && r.Shows(1, full) && r.Shows(2, full) && r.Shows(3, full) }
		r.board.Inject(noise)
		for output := range bd7844.Outputs {
			r.Set(0, output, lit(amps))
		}
		r.Run(30 * ms)
		r.board.Remove(noise)
		if !right() {
			damaged++
		}
		r.Await("repair", 500*ms, right)
	}
	if damaged < 20 || r.Count(reset)+r.Count(repaired) > 0 {
		t.Errorf("%d damaged writes, %d resets, %d repairs", damaged, r.Count(reset), r.Count(repaired))
	}
}

func TestACorruptionIsReportedWhileAnotherOutputFlashes(t *testing.T) {
	r := newRig(t, chips(2, false)...)
	r.SetAll(lit(full / 2))
	r.Run(400 * ms)
	r.board.Inject(sim.Fault{Kind: sim.Register, Chip: 1})
	for round := range 10 {
		r.Set(1, 0, lighting.Drive{Lit: round%2 == 1, Amps: full})
		r.Run(50 * ms)
	}
	if r.Count(repaired) != 1 {
		t.Errorf("%d repairs", r.Count(repaired))
	}
}

func TestRecoversFromNoisyWritesAndHeat(t *testing.T) {
	for _, fault := range []sim.Fault{{Kind: sim.Noise, Value: 0.003}, {Kind: sim.Overheat, Value: 190}} {
		r := newRig(t, chips(4, false)...)
		r.Run(50 * ms)
		r.board.Inject(fault)
		disturbed := false
		for round := range 40 {
			amps := full / float64(2-round%2)
			r.SetAll(lit(amps))
			r.Run(50 * ms)
			disturbed = disturbed || !r.AllShow(amps)
		}
		r.board.Remove(fault)
		r.Await("cooling", 5*time.Second, func() bool { return r.board.Temperature(0) < 140 })
		r.Run(500 * ms)
		if !disturbed || !r.AllShow(full) {
			t.Errorf("%s: disturbed %t, recovered %t", fault.Kind, disturbed, r.AllShow(full))
		}
	}
}
