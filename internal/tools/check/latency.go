package check

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
)

const (
	wordBits = 16
	latchGap = 10 * time.Microsecond

	waitingLatches   = 4 // a transfer that is already under way
	switchingLatches = 3 // an unlock and two enable registers; or, on a BD18377, two unlocks and one
)

// Latency returns the longest wire time from a frame to its lamps on a sound bus:
// when they only switch, and when every current on the busiest chip changes too.
func Latency(cfg *config.Config, bus config.Bus) (switching, update time.Duration) {
	if chip := &cfg.Chips[bus.Chips[0]]; !chip.Chained() {
		update = chip.Part.UpdateTime(len(bus.Chips), bus.ClockHz)
		return update, update
	}
	latch := time.Duration(wordBits*len(bus.Chips))*time.Second/time.Duration(bus.ClockHz) + latchGap
	busiest := 0
	for _, chip := range bus.Chips {
		busiest = max(busiest, len(cfg.OutputsOf(chip)))
	}
	switching = (waitingLatches + switchingLatches) * latch
	return switching, switching + time.Duration(busiest)*latch
}
