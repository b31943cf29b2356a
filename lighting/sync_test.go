package lighting_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// Its shortest period, with three quarters of the gap, is 900 ms.
var (
	synced    = lighting.Flash{Period: time.Second, Lit: 600 * ms, Sync: "tick"}
	finishing = lighting.Flash{Period: time.Second, Lit: 600 * ms, Sync: "tick", Finish: true}
)

// edges returns the milliseconds, up to 3,000, at which the first lamp goes off or on.
func edges(lamps []lighting.Flash, ticks ...int) (times []int) {
	var f lighting.Flasher
	lit := true
	for t := range 3000 {
		now := time.Duration(t) * ms
		if slices.Contains(ticks, t) {
			f.Restart(now, "tick")
		}
		f.Update(now, lamps)
		if f.Lit(now, 0) != lit {
			lit, times = !lit, append(times, t)
		}
	}
	return times
}

func TestWhichTicksRestartAPeriod(t *testing.T) {
	otherSync, otherRate, otherFinishing := synced, synced, finishing
	otherFinishing.Sync = "other"
	otherSync.Sync, otherSync.Lit, otherRate.Period = "other", 900*ms, 2*time.Second
	for name, c := range map[string]struct {
		lamps       []lighting.Flash
		ticks, want []int
	}{
		"not another beat's":             {[]lighting.Flash{otherSync, synced}, []int{100}, []int{900, 1000, 1900, 2000, 2900}},
		"no gap on another beat":         {[]lighting.Flash{otherFinishing, synced}, []int{610}, []int{600, 1000, 1600, 2000, 2600}},
		"not the second early one":       {[]lighting.Flash{synced}, []int{100, 200, 1099}, []int{800, 1200, 1800, 2200, 2800}},
		"one that is just not early":     {[]lighting.Flash{synced}, []int{100, 200, 1100}, []int{800, 1100, 1700, 2100, 2700}},
		"an early one after a good one":  {[]lighting.Flash{synced}, []int{100, 200, 1100, 1200}, []int{800, 1100, 1800, 2200, 2800}},
		"whatever other beats need":      {[]lighting.Flash{synced, otherSync, otherRate}, []int{100, 200, 1100}, []int{800, 1100, 1700, 2100, 2700}},
		"any gap is cut without Finish":  {[]lighting.Flash{synced}, []int{610}, []int{600, 610, 1210, 1610, 2210, 2610}},
		"a whole flash is lengthened":    {[]lighting.Flash{finishing}, []int{599}, []int{1199, 1599, 2199, 2599}},
		"a gap that has just begun":      {[]lighting.Flash{finishing}, []int{600}, []int{600, 1600, 2200, 2600}},
		"a gap that is just too short":   {[]lighting.Flash{finishing}, []int{899}, []int{600, 1899, 2499, 2899}},
		"a gap that is just long enough": {[]lighting.Flash{finishing}, []int{900}, []int{600, 900, 1500, 1900, 2500, 2900}},
		"two ticks early in one gap":     {[]lighting.Flash{finishing}, []int{650, 700}, []int{600, 1700, 2300, 2700}},
		"a tick early in the next gap":   {[]lighting.Flash{finishing}, []int{600, 2250}, []int{600, 1600, 2200}},
	} {
		if got := edges(c.lamps, c.ticks...); !slices.Equal(got, c.want) {
			t.Errorf("%s: edges at %v, want %v", name, got, c.want)
		}
	}
}

func TestALampWithFinishJoinsOnlyAPeriodThatIsSeenInTime(t *testing.T) {
	for late, want := range map[time.Duration]bool{0: true, 20 * ms: true, 21 * ms: false} {
		var f lighting.Flasher
		f.Update(0, []lighting.Flash{finishing, {}})
		f.Update(time.Second+late, []lighting.Flash{finishing, finishing})
		if f.Lit(time.Second+late, 1) != want {
			t.Errorf("%v late, lit is %v", late, !want)
		}
	}
}

func TestEachSyncHasItsOwnBeat(t *testing.T) {
	var f lighting.Flasher
	other := synced
	other.Sync = "other"
	f.Update(0, []lighting.Flash{synced, synced})
	f.Update(700*ms, []lighting.Flash{synced, other})
	if f.Lit(700*ms, 0) || !f.Lit(700*ms, 1) {
		t.Error("a lamp that changes its sync must light at once, and alone")
	}
}

func TestAnyLampWithFinishKeepsTheBeat(t *testing.T) {
	var f lighting.Flasher
	f.Update(0, []lighting.Flash{finishing, synced})
	f.Update(700*ms, []lighting.Flash{finishing, synced, synced})
	if phase := f.Phase(700*ms, 0); phase != 700*ms {
		t.Errorf("the phase is %v", phase)
	}
}

func TestATickCountsAsAPeriodOnlyOnceTheFlashHasEnded(t *testing.T) {
	for at, want := range map[time.Duration]int{599 * ms: 0, 600 * ms: 1} {
		var f lighting.Flasher
		f.Update(0, []lighting.Flash{synced, {Period: beat, Lit: 100 * ms}})
		before, _ := f.Cycle(0, 0)
		f.Restart(at, "tick")
		if after, _ := f.Cycle(at, 0); after-before != want {
			t.Errorf("a tick at %v goes from period %d to %d", at, before, after)
		}
	}
}

func TestEarlyTicksAreForgottenWhenTheFlashingEnds(t *testing.T) {
	var f lighting.Flasher
	f.Update(0, []lighting.Flash{synced})
	f.Restart(100*ms, "tick")
	f.Restart(200*ms, "tick")
	f.Update(250*ms, nil)
	f.Update(260*ms, []lighting.Flash{synced})
	f.Restart(300*ms, "tick")
	if phase := f.Phase(300*ms, 0); phase != 0 {
		t.Errorf("the first tick is ignored: the phase is %v", phase)
	}
}

func TestRenumberKeepsALampOnItsBeat(t *testing.T) {
	var f lighting.Flasher
	f.Update(0, []lighting.Flash{synced})
	f.Renumber([]int{-1, 0, 1}) // no Update has seen the last one
	f.Update(700*ms, []lighting.Flash{{}, synced, {}})
	if phase := f.Phase(700*ms, 1); phase != 700*ms {
		t.Errorf("the phase is %v", phase)
	}
}
