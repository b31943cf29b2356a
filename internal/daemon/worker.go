package daemon

import (
	"time"

	"github.com/lightgw/lightgw/internal/core/gateway"
)

// worker carries out the I/O of one bus or one PWM line, so that none waits for another.
type worker struct {
	start chan *gateway.Gateway // the one that starts the transfer, which a reload may replace meanwhile
	lock  *deviceLock
	do    func(*gateway.Gateway)

	// These belong to the control loop.
	finish func(*gateway.Gateway, time.Duration)
	hung   func(*gateway.Gateway) bool
	busy   bool
	began  time.Duration // on clock.ran
}

type result struct {
	worker   *worker
	panicked error
}

func busWorker(bus int, lock *deviceLock) *worker {
	return &worker{
		start: make(chan *gateway.Gateway, 1), lock: lock,
		do:     func(g *gateway.Gateway) { g.Transfer(bus) },
		finish: func(g *gateway.Gateway, now time.Duration) { g.Finish(now, bus) },
		hung:   func(g *gateway.Gateway) bool { return g.Hung(bus) },
	}
}

func lineWorker(line int, lock *deviceLock) *worker {
	return &worker{
		start: make(chan *gateway.Gateway, 1), lock: lock,
		do:     func(g *gateway.Gateway) { g.WriteLine(line) },
		finish: func(g *gateway.Gateway, now time.Duration) { g.FinishLine(now, line) },
		hung:   func(g *gateway.Gateway) bool { return g.LineFailed(line) },
	}
}

func (w *worker) begin(caller *gateway.Gateway, now time.Duration) {
	w.busy, w.began = true, now
	w.start <- caller
}

func (w *worker) work(finished chan<- result) {
	var caller *gateway.Gateway
	do := func() error {
		w.lock.take()
		defer w.lock.release()
		w.do(caller)
		return nil
	}
	for caller = range w.start {
		finished <- result{w, Guard(do)}
	}
}
