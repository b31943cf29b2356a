package canlink

import (
	"errors"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/lightgw/lightgw/can"
)

type outgoing struct {
	frame   can.Frame
	staleAt time.Time
}

// Send queues a copy of f. It never blocks, logs or touches the socket. Frames of one id leave
// in order; one that cannot leave within 200 ms is dropped and counted. Unless its id is one of
// IDs.Transport, a frame waits for the previous one of that id, and other ids pass it; see unconfirmed.
func (l *Link) Send(f *can.Frame) {
	select {
	case l.queue <- outgoing{*f, time.Now().Add(staleAfter)}:
	default:
		l.overflows.Add(1)
	}
}

// transmitter is the state of the goroutine that writes.
type transmitter struct {
	*Link
	unconfirmed unconfirmed
	waiting     []outgoing     // oldest first
	kept        map[can.ID]int // how many frames of each id the current pass has left waiting
	movedAt     time.Time      // the last write, or the start of the wait
}

// transmitAll polls while frames wait, because a socket counts as writable while the interface's queue is full.
func (l *Link) transmitAll() {
	t := transmitter{Link: l, kept: map[can.ID]int{}}
	queue, flush := l.queue, l.flush
	for queue != nil || len(t.waiting) > 0 {
		var again <-chan time.Time
		if len(t.waiting) > 0 {
			again = time.After(min(max(time.Since(t.movedAt)/2, firstRetry), longestWait, time.Until(t.waiting[0].staleAt)))
		}
		select {
		case next := <-queue:
			t.take(next)
			t.takeQueued()
		case <-flush: // only what is queued by now, so that a busy sender cannot hold up Close
			t.takeQueued()
			queue, flush = nil, nil
		case <-again:
		}
		for len(t.waiting) > 0 && t.pass() {
			t.movedAt = time.Now()
		}
	}
}

func (t *transmitter) take(o outgoing) {
	if len(t.waiting) == 0 {
		t.movedAt = time.Now()
	}
	t.waiting = append(t.waiting, o)
}

func (t *transmitter) takeQueued() {
	for range len(t.queue) {
		t.take(<-t.queue)
	}
}

// pass writes each waiting frame that may leave, drops the stale ones, and reports whether it wrote any.
func (t *transmitter) pass() (moved bool) {
	lost := t.overflows.Swap(0)
	s := t.socket.Load()
	if s != nil {
		t.unconfirmed.update(s)
	}
	failing, full := t.failing(), false
	clear(t.kept)
	rest := t.waiting[:0]
	for i := range t.waiting {
		o := &t.waiting[i]
		id := idOf(&o.frame)
		transport := slices.Contains(*t.transport.Load(), id)
		switch {
		case !time.Now().Before(o.staleAt), t.kept[id] == sendQueueLen:
			lost++
			continue
		case s == nil:
			t.count.whileDown.Add(1)
			continue
		case !full && t.kept[id] == 0 && (transport || t.unconfirmed.admits(id, failing)):
			full = !t.write(s, &o.frame, transport)
			if !full {
				moved = true
				continue
			}
		}
		t.kept[id]++
		rest = append(rest, *o)
	}
	t.waiting = rest
	if lost > 0 {
		t.log.congested(t.count.congested.Add(lost))
	}
	return moved
}

// write returns false if the frame is worth another try.
func (t *transmitter) write(s *socket, f *can.Frame, transport bool) bool {
	switch err := t.unconfirmed.write(f, transport); {
	case err == nil:
		t.count.sent.Add(1)
	case errors.Is(err, syscall.ENOBUFS), errors.Is(err, syscall.EAGAIN):
		return false
	case isLinkLoss(err), errors.Is(err, os.ErrClosed):
		// The kernel reports the loss once, and this write may have taken it from the reader.
		_ = t.disconnect(s)
		t.count.whileDown.Add(1)
	case f.FD && errors.Is(err, syscall.EINVAL):
		t.count.refused.Add(1)
		t.log.classicOnly(f)
	default:
		t.log.refused(f, err, t.count.refused.Add(1))
	}
	return true
}
