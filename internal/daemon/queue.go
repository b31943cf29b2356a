package daemon

import "sync/atomic"

const queueLen = 1024

// queue hands items to a goroutine of its own. It never waits: when it is full, items are dropped and counted.
type queue[T []byte | loggedEvent] struct {
	items            chan T
	dropped          atomic.Uint64
	closing, drained chan struct{}
}

func startQueue[T []byte | loggedEvent](handle func(T), reportDropped func(uint64)) *queue[T] {
	q := &queue[T]{items: make(chan T, queueLen), closing: make(chan struct{}), drained: make(chan struct{})}
	go func() {
		defer close(q.drained)
		for {
			select {
			case item := <-q.items:
				handle(item)
				if n := q.dropped.Swap(0); n > 0 {
					reportDropped(n)
				}
			case <-q.closing:
				if len(q.items) == 0 {
					return
				}
			}
		}
	}()
	return q
}

func (q *queue[T]) add(item T) {
	select {
	case q.items <- item:
	default:
		q.dropped.Add(1)
	}
}
