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

var (
	first       = flag.Uint64("first", 1, "the first seed")
	seeds       = flag.Uint64("seeds", 600, "how many seeds to run")
	showWords   = flag.Bool("words", false, "with one seed, also tell every latch")
	maxFailures = flag.Int64("failures", 10, "stop after this many failed seeds")
)

// times holds the longest time seen for each fault to be reported, and to be healed.
type times map[string]time.Duration

func (t times) note(fault, what string, took time.Duration) {
	key := fmt.Sprintf("%-14s %-8s", fault, what)
	t[key] = max(t[key], took)
}

func TestCampaign(t *testing.T) {
	if testing.Short() {
		*seeds = min(*seeds, 30)
	}
	var taken atomic.Uint64
	var failures atomic.Int64
	var workers sync.WaitGroup
	measured := make([]times, runtime.GOMAXPROCS(0))
	for i := range measured {
		measured[i] = times{}
		workers.Go(func() {
			for n := taken.Add(1); n <= *seeds && failures.Load() < *maxFailures; n = taken.Add(1) {
				if !trySeed(t, *first+n-1, measured[i]) {
					failures.Add(1)
				}
			}
		})
	}
	workers.Wait()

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

func trySeed(t *testing.T, seed uint64, measured times) (passed bool) {
	defer func() {
		if crash := recover(); crash != nil {
			panic(fmt.Sprintf("seed %d: %v", seed, crash))
		}
	}()
	w, err := newWorld(seed, measured)
	if err != nil {
		t.Errorf("seed %d: %v", seed, err)
		return false
	}
	w.run()
	if *seeds == 1 {
		t.Logf("\n%s\n%s", w.yaml, strings.Join(w.story, "\n"))
	}
	if w.failure != "" {
		t.Errorf("seed %d %s\n\tunder %v", seed, w.failure, w.troubles[1:])
	}
	return w.failure == ""
}
