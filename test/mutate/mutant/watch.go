package mutant

import (
	"os"
	"runtime/metrics"
	"time"
)

const (
	maxBytes = 1 << 30
	maxWait  = 2 * time.Minute // for a mutant that blocks; far more than a loaded machine needs
)

// watch ends a process that runs away. Each watches itself, so that none outlives the test that started it.
func watch(maxCPU time.Duration) {
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	for start := time.Now(); ; {
		time.Sleep(50 * time.Millisecond)
		metrics.Read(memory)
		if cpuTime() > maxCPU || memory[0].Value.Uint64() > maxBytes || time.Since(start) > maxWait {
			os.Exit(99)
		}
	}
}
