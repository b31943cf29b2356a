package daemon

import (
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	firstRetry   = 50 * time.Millisecond // it doubles, up to the period
	edgeGap      = time.Millisecond      // between readings, so that noise on a line cannot take the processor
	closeTimeout = 100 * time.Millisecond

	// A timeout counts in parts, so that a hold-up of the whole process uses up only one.
	timeoutParts = 4
)

// reader reads one input on a goroutine of its own, with at most one call into the device at a time.
type reader struct {
	source
	period, timeout time.Duration
	fix             string // for a timeout
}

// startReaders returns at once. stop leaves a device that hangs to the end of the process.
func startReaders(readers []*reader) (in *Inputs, stop func()) {
	in = newInputs(len(readers))
	ctx, cancel := context.WithCancel(context.Background())
	began := time.Now()
	var running sync.WaitGroup
	for i, r := range readers {
		in.slowest = max(in.slowest, r.timeout)
		running.Go(func() {
			defer r.Close()
			r.run(ctx, began, func(value float64, err error) { in.put(Reading{i, value, err}) })
		})
	}
	return in, func() {
		cancel()
		closed := make(chan struct{})
		go func() { running.Wait(); close(closed) }()
		inTime(closed, closeTimeout)
	}
}

func (r *reader) run(ctx context.Context, began time.Time, report func(float64, error)) {
	var last float64
	var moved bool
	for retry := firstRetry; ctx.Err() == nil; {
		value, err := r.read(func(err error) { report(0, err) })
		if moved && err == nil && value == last {
			report(1-value, nil) // a short pulse, which starts the debouncing again
		}
		report(value, err)
		last, moved = value, false

		// Inputs with one period are read together, so that the process wakes once for them.
		readAt := time.Now()
		untilDue := r.period - readAt.Sub(began)%r.period
		if err != nil {
			sleep(ctx, min(retry, untilDue))
			retry = min(2*retry, r.period)
			continue
		}
		retry = firstRetry
		moved = r.Wait(ctx, readAt.Add(untilDue))
		sleep(ctx, edgeGap-time.Since(readAt))
	}
}

// read calls late when the time is up, and still waits for the device. A late value is of unknown age, so it does not count.
func (r *reader) read(late func(error)) (value float64, err error) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = Guard(func() (err error) {
			value, err = r.Read()
			return err
		})
	}()
	if !inTime(done, r.timeout) {
		timedOut := fmt.Errorf("%v has not answered in %v: %s", r.source, r.timeout, r.fix)
		late(timedOut)
		<-done
		err = timedOut
	}
	if err != nil {
		return 0, err
	}
	return value, nil
}

func inTime(done <-chan struct{}, timeout time.Duration) bool {
	for range timeoutParts {
		select {
		case <-done:
			return true
		case <-time.After(timeout / timeoutParts):
		}
	}
	return false
}

func sleep(ctx context.Context, span time.Duration) {
	if span <= 0 {
		return
	}
	select {
	case <-ctx.Done():
	case <-time.After(span):
	}
}
