package campaign

import (
	"flag"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const quickSet = 1000

var (
	only        = flag.String("inject", "", "inject only these kinds of fault, such as noise,restart")
	first       = flag.Uint64("first", 1, "the first seed")
	seeds       = flag.Uint64("seeds", quickSet, "how many seeds to run")
	showWords   = flag.Bool("words", false, "with one seed, also log every latch")
	maxFailures = flag.Int64("failures", 10, "stop after this many failed seeds")
)

// times holds the longest time seen for each fault to be reported, and to be healed.
type times map[string]time.Duration

func (t times) note(fault, what string, took time.Duration) {
	key := fmt.Sprintf("%-14s %-8s", fault, what)
	t[key] = max(t[key], took)
}

// TestCampaign injects faults on random boards.
func TestCampaign(t *testing.T) { runSeeds(t, false, 0, flashFinished) }

// TestPatterns checks the timing of flashes, fades and animations on a board without faults.
func TestPatterns(t *testing.T) {
	if *only != "" {
		t.Skip("-inject is for TestCampaign")
	}
	runSeeds(t, true, flashFinished, features)
}

// runSeeds requires the features from one up to another.
func runSeeds(t *testing.T, exact bool, from, until feature) {
	if testing.Short() {
		*seeds = min(*seeds, 30)
	}
	var taken atomic.Uint64
	var failures atomic.Int64
	var met [features]atomic.Int64
	var workers sync.WaitGroup
	measured := make([]times, runtime.GOMAXPROCS(0))
	for i := range measured {
		measured[i] = times{}
		workers.Go(func() {
			for n := taken.Add(1); n <= *seeds && failures.Load() < *maxFailures; n = taken.Add(1) {
				if !trySeed(t, *first+n-1, exact, measured[i], &met) {
					failures.Add(1)
				}
			}
		})
	}
	workers.Wait()

	for f := from; f < until; f++ {
		name := featureNames[f]
		t.Logf("%6d seeds have %s", met[f].Load(), name)
		if met[f].Load() == 0 && *seeds >= quickSet && *only == "" && failures.Load() == 0 {
			t.Errorf("no seed has %s", name)
		}
	}

	longest := times{}
	for _, m := range measured {
		for key, took := range m {
			longest[key] = max(longest[key], took)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(longest)) {
		t.Logf("%s within %v", key, longest[key].Round(100*time.Microsecond))
	}
}

func trySeed(t *testing.T, seed uint64, exact bool, measured times, met *[features]atomic.Int64) (passed bool) {
	defer func() {
		if crash := recover(); crash != nil {
			panic(fmt.Sprintf("seed %d: %v", seed, crash))
		}
	}()
	w, err := newWorld(seed, exact, measured)
	if err != nil {
		t.Errorf("seed %d: %v", seed, err)
		return false
	}
	w.run()
	for f, covered := range w.cover {
		if covered {
			met[f].Add(1)
		}
	}
	if *seeds == 1 {
		t.Logf("\n%s\n%s", w.yaml, strings.Join(w.trace, "\n"))
	}
	if w.failure != "" {
		t.Errorf("seed %d %s\n\tunder %v", seed, w.failure, w.injections[1:])
	}
	return w.failure == ""
}
