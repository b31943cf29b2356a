package replay

import (
	"time"

	"github.com/lightgw/lightgw/internal/sim"
)

const samplePeriod = 50 * time.Millisecond

// thermometer reads the dies when the board is at rest anyway: at a latch, or
// between two stretches of the replay. A stop of its own could shift an event.
type thermometer struct {
	board *sim.Board
	chips int
	read  func(at time.Duration, chip int, celsius float64) // nil: nobody asks
	due   time.Duration
}

func (t *thermometer) attach(board *sim.Board, chips int, read func(time.Duration, int, float64)) {
	if *t = (thermometer{board: board, chips: chips, read: read}); read != nil {
		board.Tap(func(at time.Duration, _ int, _ []uint16) { t.sample(at) })
	}
}

func (t *thermometer) sample(now time.Duration) {
	if t.read == nil || now < t.due {
		return
	}
	t.due = now - now%samplePeriod + samplePeriod
	for chip := range t.chips {
		t.read(now, chip, t.board.Temperature(chip))
	}
}
