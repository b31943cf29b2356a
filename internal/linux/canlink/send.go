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

// Send queues a copy of f. It never blocks, logs or touches the socket. Frames leave
// in order; one that cannot leave within 200 ms is dropped and counted. A frame waits
// until the previous one of its id has left the controller, unless that id is one of IDs.Transport.
func (l *Link) Send(f *can.Frame) {
	select {
	case l.queue <- outgoing{*f, time.Now().Add(staleAfter)}:
	default:
		l.overflows.Add(1)
	}
}

func (l *Link) transmitAll() {
	var next outgoing
	for !isClosed(l.flush) {
		select {
		case next = <-l.queue:
			l.transmit(&next)
		case <-l.flush:
		}
	}
	// Only what is queued by now, so that a busy sender cannot hold up Close.
	for range len(l.queue) {
		next = <-l.queue
		l.transmit(&next)
	}
}

func (l *Link) transmit(o *outgoing) {
	lost := l.overflows.Swap(0)
	if !l.writeWhileFresh(o) {
		lost++
	}
	if lost > 0 {
		l.log.congested(l.count.congested.Add(lost))
	}
}

// writeWhileFresh returns false if the frame went stale. It polls, because a socket
// counts as writable while the interface's queue is full.
func (l *Link) writeWhileFresh(o *outgoing) bool {
	for began := time.Now(); time.Now().Before(o.staleAt); {
		if l.write(&o.frame) {
			return true
		}
		time.Sleep(min(max(time.Since(began)/2, firstRetry), longestWait, time.Until(o.staleAt)))
	}
	return false
}

// write returns false if the frame is worth another try.
func (l *Link) write(f *can.Frame) bool {
	s := l.socket.Load()
	if s == nil {
		l.count.whileDown.Add(1)
		return true
	}
	id := can.ID{ID: f.ID, Extended: f.Extended}
	oneAtATime := !slices.Contains(*l.transport.Load(), id)
	if oneAtATime && !l.unconfirmed.admits(s, id, l.device) {
		return false
	}
	switch err := (*s).Write(f); {
	case err == nil:
		if oneAtATime {
			l.unconfirmed.wrote(id)
		}
		l.count.sent.Add(1)
	case errors.Is(err, syscall.ENOBUFS), errors.Is(err, syscall.EAGAIN):
		return false
	case isLinkLoss(err), errors.Is(err, os.ErrClosed):
		// The kernel reports the loss once, and this write may have taken it from the reader.
		_ = l.disconnect(s)
		l.count.whileDown.Add(1)
	case f.FD && errors.Is(err, syscall.EINVAL):
		l.count.refused.Add(1)
		l.log.classicOnly(f)
	default:
		l.log.refused(f, err, l.count.refused.Add(1))
	}
	return true
}
