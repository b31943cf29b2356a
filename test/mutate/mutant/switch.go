// Package mutant is what instrumented code calls. It switches one mutant on, or
// records which mutants could have changed what a test saw.
package mutant

import (
	"fmt"
	"os"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// prefix borrows the race detector's variable. testscript clears the environment of
// the programs that it starts but passes this one on, and without -race nothing reads it.
const prefix = "GORACE=mutant "

var (
	active  int      // mutants count from 1
	record  *os.File // nil unless this is the baseline
	reached [1 << 16]atomic.Bool
	lines   [len(reached)][8]byte
)

// Activate returns the environment entry that switches a mutant on, and limits each process's CPU time.
func Activate(id int, cpu time.Duration) string { return fmt.Sprintf("%s%d %d", prefix, id, cpu) }

// Record returns the environment entry that appends each mutant reached to a file, one on a line.
func Record(file string) string { return fmt.Sprintf("%s0 0 %q", prefix, file) }

func init() {
	setting, ok := strings.CutPrefix("GORACE="+os.Getenv("GORACE"), prefix)
	if !ok {
		return
	}
	var cpu time.Duration
	var file string
	if _, err := fmt.Sscanf(setting, "%d %d %q", &active, &cpu, &file); err != nil { // no file
		watch(cpu)
		return
	}
	var err error
	if record, err = os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err != nil {
		panic(err)
	}
}

// note writes at once, since the process may be killed. It must not allocate, since tests count that.
func note(id int) {
	if reached[id].Load() || reached[id].Swap(true) {
		return
	}
	line := append(strconv.AppendInt(lines[id][:0], int64(id), 10), '\n')
	if _, err := record.Write(line); err != nil {
		panic(err)
	}
}

// On reports whether a mutant is switched on, and counts it as reached.
func On(id int) bool {
	if record != nil {
		note(id)
	}
	return id == active
}

// pick counts a mutant as reached only where its value differs, which spares most tests.
func pick[T comparable](id int, original, mutated T) T {
	if id == active {
		return mutated
	}
	if record != nil && original != mutated {
		note(id)
	}
	return original
}

// Is is On for a mutant that Decides counts.
func Is(id int) bool { return id == active }

// Decides returns an operand of && or ||. Dropping that matters only where it is not neutral.
func Decides(id int, operand, neutral bool) bool { return pick(id, operand, neutral) }

const (
	maxBytes = 1 << 30
	maxWait  = 2 * time.Minute // for a mutant that blocks; far more than a loaded machine needs
)

// watch ends a process that runs away. Each watches itself, so that none outlives the test that started it.
func watch(maxCPU time.Duration) {
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(memory) // the first read allocates, which a test that counts allocations must not see
	start, ticks := time.Now(), time.Tick(50*time.Millisecond)
	go func() {
		for range ticks {
			metrics.Read(memory)
			if cpuTime() > maxCPU || memory[0].Value.Uint64() > maxBytes || time.Since(start) > maxWait {
				os.Exit(99)
			}
		}
	}()
}
