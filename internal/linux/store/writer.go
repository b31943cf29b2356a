package store

import (
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

const (
	retryGap     = 5 * time.Second
	closeTimeout = 2 * time.Second
)

// writer writes the latest content of a file on its own goroutine, and retries until it succeeds.
type writer[Content []byte | InForce] struct {
	what, path string
	disk       disk
	write      func(Content) error
	log        *zap.Logger

	latest     chan Content
	quit, done chan struct{}
	failing    atomic.Bool
}

func newWriter[Content []byte | InForce](what, path string, disk disk, write func(Content) error, log *zap.Logger) *writer[Content] {
	return &writer[Content]{
		what: what, path: path, disk: disk, write: write, log: log.With(zap.String("file", path)),
		latest: make(chan Content, 1), quit: make(chan struct{}), done: make(chan struct{}),
	}
}

// Save takes content in place of any that still waits. It never blocks. Only one goroutine at a time may call it.
func (w *writer[Content]) Save(content Content) {
	select {
	case <-w.latest:
	default:
	}
	w.latest <- content
}

// Failing reports whether the last write has failed. Any goroutine may call it.
func (w *writer[Content]) Failing() bool { return w.failing.Load() }

// Close gives the last content a moment to reach the disk.
func (w *writer[Content]) Close() {
	close(w.quit)
	select {
	case <-w.done:
	case <-time.After(closeTimeout):
		w.log.Error("the disk does not answer, so the latest changes to " + w.what + " are lost")
	}
}

func (w *writer[Content]) run() {
	defer close(w.done)
	var wanted Content
	var retry <-chan time.Time
	for {
		select {
		case wanted = <-w.latest:
		case <-retry:
		case <-w.quit:
			w.writeLast(wanted)
			return
		}
		w.report(w.write(wanted))
		retry = nil
		if w.Failing() {
			retry = time.After(retryGap)
		}
	}
}

func (w *writer[Content]) writeLast(wanted Content) {
	select {
	case wanted = <-w.latest:
	default:
		if !w.Failing() {
			return
		}
	}
	w.report(w.write(wanted))
}

func (w *writer[Content]) report(err error) {
	switch was := w.failing.Swap(err != nil); {
	case err != nil && !was:
		w.log.Error(w.what+" cannot be written, and is kept in RAM until it can; make --state-dir a writable folder with free space", zap.Error(err))
	case err == nil && was:
		w.log.Info(w.what + " can be written again")
	}
}
