package bd2808_test

import (
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd2808"
	"github.com/lightgw/lightgw/safety"
)

// nearestDuty searches the datasheet's table of lit duties.
func nearestDuty(share float64) float64 {
	best := 1.0
	for _, slope := range [][3]float64{{1, 126, 1}, {128, 252, 2}, {256, 512, 4}} {
		for ticks := slope[0]; ticks <= slope[1]; ticks += slope[2] {
			if math.Abs(ticks/512-share) < math.Abs(best-share) {
				best = ticks / 512
			}
		}
	}
	return best
}

func TestCurrentsOverTheWholeRange(t *testing.T) {
	const step = 2560.0 / 56 / 64 / 1000
	chip := bd2808.Chip{Address: 5, RISet: 56e3, Amps: [24]float64{0: 0.020, 3: 0.004, 1: 64 * step, 23: 0.0003}}
	peaks := map[int]float64{0: 28 * step, 3: 28 * step, 1: 64 * step, 23: step}
	r := newRig(t, false, chip)
	last, coarsest := map[int]float64{}, map[int]float64{}
	const levels = 2003 // a prime, so that none lies halfway between two steps
	for n := range levels + 1 {
		level := float64(n) / levels
		for output := range peaks {
			r.Set(0, output, lighting.Drive{Lit: n > 0, Amps: level * chip.Amps[output]})
		}
		r.Await("update", 2*ms, r.Settled)
		for output, peak := range peaks {
			got, want := r.board.Current(0, output), peak*nearestDuty(level*chip.Amps[output]/peak)
			if n == 0 {
				want = 0
			}
			if math.Abs(got-want) > 1e-12 {
				t.Fatalf("output %d at level %g: %g A, want %g", output, level, got, want)
			}
			coarsest[output], last[output] = max(coarsest[output], (got-last[output])/chip.Amps[output]), got
		}
	}
	for output, want := range coarsest {
		if got := chip.LevelStep(output); math.Abs(got-want) > 1e-9 {
			t.Errorf("output %d: LevelStep is %g, but the coarsest was %g", output, got, want)
		}
	}
}

func TestAnUpdateOfManyTransfersTakesEffectTogether(t *testing.T) {
	r := newRig(t, true, chips(64)...)
	r.SetAll(lighting.Drive{})
	r.Run(200 * ms)
	var times []time.Duration
	r.board.Watch(func(at time.Duration, _ int) { times = append(times, at) })
	for _, amps := range []float64{full, full / 2} {
		times = nil
		r.SetAll(lit(amps))
		took := r.Await("update", bd2808.Part().UpdateTime(64, 1e6), r.Settled)
		if len(times) != 64 || times[0] != times[63] || !r.AllShow(amps) {
			t.Errorf("to %g A: changes at %v", amps, times)
		}
		t.Logf("64 chips in %v", took)
	}
}

func TestFadesHoldUpNeitherALampNorARefresh(t *testing.T) {
	r := newRig(t, true, chips(64)...)
	r.SetAll(lit(full))
	r.Set(40, 0, lighting.Drive{})
	r.Run(200 * ms)
	longest := time.Duration(bd2808.Part().TransferClocks) * time.Microsecond
	r.board.TapWires(sim.WireTap{SPI: func(s sim.SPITransfer) {
		if 8*len(s.MOSI) > bd2808.Part().TransferClocks {
			t.Errorf("a transfer of %d bytes", len(s.MOSI))
		}
	}})
	fadeUntil := func(done func() bool) func() bool {
		return func() bool {
			for chip := range 63 {
				for output := 1; output < bd2808.Outputs; output++ {
					r.Set(chip, output, lit(full*(0.1+r.board.Now().Seconds())))
				}
			}
			return done()
		}
	}
	r.Await("fade", 40*ms, fadeUntil(func() bool { return r.board.Current(62, 1) < full/2 }))
	r.Set(40, 0, lit(full))
	r.Await("lamp", longest, fadeUntil(func() bool { return r.board.Current(40, 0) > 0 }))
	r.board.Inject(sim.Fault{Kind: sim.Reset, Chip: 63})
	t.Logf("relit in %v", r.Await("refresh", 150*ms, fadeUntil(func() bool { return r.Shows(63, full) })))
}

func TestTakesOverWithoutAFlicker(t *testing.T) {
	r := newRig(t, true, chips(2)...)
	r.SetAll(lit(full / 2))
	r.Run(50 * ms)
	r.board.Watch(func(at time.Duration, chip int) { t.Errorf("chip %d changed at %v", chip, at) })
	r.Reports = nil
	r.start()
	r.Run(300 * ms)
	for output := 0; output < bd2808.Outputs; output += 2 {
		r.Set(0, output, lit(full/2))
	}
	r.Run(300 * ms)
	r.SetAll(lit(full / 2))
	r.Run(300 * ms)
	if n := r.Count(func(p lighting.Report) bool { return len(p.Found) == 24 && p.Unread }); n != 2 {
		t.Errorf("Found came %d times", n)
	}
}

func TestRepairsBlind(t *testing.T) {
	for _, n := range []int{4, 64} {
		r := newRig(t, false, chips(n)...)
		r.SetAll(lit(full / 2))
		r.Run(200 * ms)
		var worst time.Duration
		for round := range 40 {
			r.Run(time.Duration(round) * ms / 4)
			r.board.Inject(sim.Fault{Kind: sim.Reset, Chip: round * 7 % n})
			worst = max(worst, r.Await("relighting", 100*ms, func() bool { return r.AllShow(full / 2) }))
			r.board.Inject(sim.Fault{Kind: sim.Register, Chip: round % n})
			r.Run(100 * ms)
			if !r.AllShow(full / 2) {
				t.Fatalf("a register is still wrong in round %d", round)
			}
			r.Run(60 * ms)
		}
		r.ExpectLink(lighting.LinkUp)
		if n := r.Count(func(p lighting.Report) bool { return p.Found == nil }); n > 0 {
			t.Errorf("%d reports without read-back", n)
		}
		t.Logf("%d chips: relit within %v; bus load %.1f %%", n, worst, 100*r.board.Stats(0).WireTime.Seconds()/r.board.Now().Seconds())
	}
}

func TestFaultsAreReportedAndHeal(t *testing.T) {
	open := func(p lighting.Report) lighting.Result { return p.OpenSomewhere }
	for kind, result := range map[sim.FaultKind]func(lighting.Report) lighting.Result{
		sim.Open: open, sim.WeakSupply: open,
		sim.PowerLoss: func(p lighting.Report) lighting.Result { return p.Answer },
	} {
		for _, n := range []int{4, 64} {
			r := newRig(t, true, chips(n)...)
			r.SetAll(lit(full))
			r.Run(200 * ms)
			fault := sim.Fault{Kind: kind, Chip: 1, Output: 7, Value: kind.DefaultValue()}
			r.board.Inject(fault)
			took := r.Thrice(string(kind), 95*ms, func(p lighting.Report) bool { return p.Chip == 1 && result(p) == lighting.Failed })
			if r.Count(func(p lighting.Report) bool { return p.Chip != 1 && result(p) == lighting.Failed }) > 0 {
				t.Errorf("%s was also blamed on another chip", kind)
			}
			r.ExpectLink(lighting.LinkUp)
			r.board.Remove(fault)
			r.Thrice("healing", 150*ms, func(p lighting.Report) bool { return p.Chip == 1 && result(p) == lighting.Passed })
			if !r.AllShow(full) {
				t.Errorf("dark after %s", kind)
			}
			t.Logf("%d chips: %s thrice in %v; bus load %.1f %%", n, kind, took, 100*r.board.Stats(0).WireTime.Seconds()/r.board.Now().Seconds())
		}
	}
}

func TestLightingOneOutputAtATimeFindsTheOpenOne(t *testing.T) {
	r := newRig(t, true, chips(1)...)
	r.board.Inject(sim.Fault{Kind: sim.Open, Output: 7})
	for output := range bd2808.Outputs {
		r.SetAll(lighting.Drive{})
		r.Set(0, output, lit(full/100))
		want := lighting.Report{OpenSomewhere: lighting.Passed, Lit: 1 << output}
		if output == 7 {
			want.OpenSomewhere = lighting.Failed
		}
		r.Thrice("test", 95*ms, func(p lighting.Report) bool {
			if p.OpenSomewhere != lighting.Untested && (p.OpenSomewhere != want.OpenSomewhere || p.Lit != want.Lit || p.Tested != 0) {
				t.Fatalf("output %d: %+v", output, p)
			}
			return p.OpenSomewhere != lighting.Untested
		})
		r.Run(time.Duration(output) * ms)
	}
}

func TestAResetDoesNotHealAnOpen(t *testing.T) {
	r := newRig(t, true, chips(1)...)
	r.board.Inject(sim.Fault{Kind: sim.Open, Output: 7})
	r.SetAll(lit(full))
	for round := range 20 {
		r.Run(time.Duration(150+round) * ms)
		r.board.Inject(sim.Fault{Kind: sim.Reset})
	}
	passed := r.Count(func(p lighting.Report) bool { return p.OpenSomewhere == lighting.Passed })
	if failed := r.Count(func(p lighting.Report) bool { return p.OpenSomewhere == lighting.Failed }); passed > 0 || failed < 60 {
		t.Errorf("passed %d times and failed %d times", passed, failed)
	}
}

func TestAlertHurriesOnce(t *testing.T) {
	r := newRig(t, true, chips(1)...)
	r.SetAll(lit(full))
	r.Thrice("test", 100*ms, func(p lighting.Report) bool { return p.OpenSomewhere == lighting.Passed })
	r.board.Inject(sim.Fault{Kind: sim.Open})
	for i, period := range []time.Duration{5 * ms, 20 * ms} {
		r.Alert()
		r.Reports = nil
		if took := r.Await("poll", period+ms, func() bool { return len(r.Reports) > 0 }); took < period-ms {
			t.Errorf("poll %d came after %v", i, took)
		}
		r.Thrice("open", 100*ms, openFailed)
	}
}

func TestAddressZeroCannotProveItsAnswer(t *testing.T) {
	r := newRig(t, true, bd2808.Chip{RISet: riset})
	r.Thrice("poll", 70*ms, func(p lighting.Report) bool {
		return p.ReferenceResistor == lighting.Passed && p.Answer == lighting.Untested
	})
	r.ExpectLink(lighting.LinkUp)
}

func TestBusFaults(t *testing.T) {
	for kind, link := range map[sim.FaultKind]lighting.Link{sim.BusError: lighting.LinkFailed, sim.PowerLoss: lighting.LinkSilent} {
		r := newRig(t, true, chips(1)...)
		r.Run(50 * ms)
		r.board.Inject(sim.Fault{Kind: kind})
		r.SetAll(lit(full))
		r.Run(70 * ms)
		r.ExpectLink(link)
		if !r.Settled() {
			t.Errorf("not settled under %s", kind)
		}
		r.board.Remove(sim.Fault{Kind: kind})
		r.Await("light", 25*ms, func() bool { return r.AllShow(full) })
		r.Run(25 * ms)
		r.ExpectLink(lighting.LinkUp)
	}
}

func TestRecoversFromNoiseAndHeat(t *testing.T) {
	for _, fault := range []sim.Fault{{Kind: sim.Noise, Value: 0.003}, {Kind: sim.Overheat, Value: 190}} {
		r := newRig(t, true, chips(4)...)
		r.SetAll(lit(full))
		r.board.Inject(fault)
		disturbed := false
		for range 100 {
			r.Run(20 * ms)
			disturbed = disturbed || !r.AllShow(full)
		}
		r.board.Remove(fault)
		r.Await("recovery", 5*time.Second, func() bool { return r.board.Temperature(0) < 140 })
		r.Run(100 * ms)
		if !disturbed || !r.AllShow(full) {
			t.Errorf("%s: disturbed %t, recovered %t", fault.Kind, disturbed, r.AllShow(full))
		}
	}
}

func openFailed(p lighting.Report) bool { return p.OpenSomewhere == lighting.Failed }

func TestAnOutputThatIsNeverSetHidesNoOpen(t *testing.T) {
	r := newRig(t, true, chips(1)...)
	r.board.Inject(sim.Fault{Kind: sim.Open, Output: 7})
	r.Set(0, 7, lit(full))
	r.Thrice("open", 100*ms, openFailed)
}

func TestNoiseIsNoOpen(t *testing.T) {
	// Nearly any spoilt duty of this chip lights an output that has no LED.
	r := newRig(t, true, bd2808.Chip{Address: 9, RISet: riset, Amps: [24]float64{full}})
	r.Set(0, 0, lit(full))
	r.board.Inject(sim.Fault{Kind: sim.Noise, Value: 0.001})
	r.Run(time.Minute)
	var monitor safety.ChipMonitor
	for i := range r.Reports {
		monitor.Observe(0, &r.Reports[i])
		if monitor.Faults().OpenSomewhere {
			t.Fatalf("report %d confirms an open", i)
		}
	}
	r.board.Inject(sim.Fault{Kind: sim.Open})
	r.Thrice("true open", 200*ms, openFailed)
}

func TestThePeakStaysWithinTheRating(t *testing.T) {
	for ohms, want := range map[float64]float64{50e3: 0.0512 * 62 / 64, 51.2e3: 0.050} {
		r := newRig(t, false, bd2808.Chip{RISet: ohms, Amps: [24]float64{0.050}})
		r.Set(0, 0, lit(0.050))
		r.Run(10 * ms)
		if got := r.board.Current(0, 0); math.Abs(got-want) > 1e-9 {
			t.Errorf("%g ohms: %g A, want %g", ohms, got, want)
		}
	}
}
