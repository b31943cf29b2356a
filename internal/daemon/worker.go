package daemon

import (
	"time"

	"github.com/lightgw/lightgw/internal/core/hardware"
)

// worker carries out the I/O of one bus or one PWM line, so that none waits for another.
type worker struct {
	start chan struct{}
	lock  *deviceLock
	index int // of the bus or line
	do    func(index int)

	// These belong to the control loop.
	finish func(now time.Duration, index int)
	hung   func(index int) bool
	busy   bool
	began  time.Duration // on clock.ran
}

type result struct {
	worker   *worker
	panicked error
}

// newWorkers returns those of the buses, and then those of the PWM lines.
func newWorkers(b *hardware.Board, buses, lines []*deviceLock) (workers []*worker) {
	for i, lock := range buses {
		workers = append(workers, &worker{start: make(chan struct{}, 1), lock: lock, index: i, do: b.Transfer, finish: b.Finish, hung: b.Hung})
	}
	for i, lock := range lines {
		workers = append(workers, &worker{start: make(chan struct{}, 1), lock: lock, index: i, do: b.WriteLine, finish: b.FinishLine, hung: b.LineFailed})
	}
	return workers
}

func (w *worker) begin(now time.Duration) {
	w.busy, w.began = true, now
	w.start <- struct{}{}
}

func (w *worker) work(finished chan<- result) {
	do := func() error {
		w.lock.take()
		defer w.lock.release()
		w.do(w.index)
		return nil
	}
	for range w.start {
		finished <- result{w, Guard(do)}
	}
}
