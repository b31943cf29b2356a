package canlink

import (
	"maps"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
)

const (
	echoOverdueAfter = 100 * time.Millisecond // below staleAfter, so that a lost echo costs no other frame
	retryAfter       = time.Second
	mostUnconfirmed  = 1024 // far more than a controller holds
)

// unconfirmed knows which frames were written and may not have left. Linux cannot take such a frame
// back, and sends it however late. But a driver can also drop it without a word. So admits has two rules:
//
//   - An id always waits while its last frame may be in the kernel's queue. That bounds the late frames.
//     It ends when the bus takes frames, since every id waits likewise and transport frames do not count.
//   - An id waits for an echo, but never longer than retryAfter. Echoes and the controller's
//     state can only shorten that, so nothing that a driver reports can silence an id.
type unconfirmed struct {
	socket     *socket
	last       map[can.ID]lastWrite // has every id whose echoes are watched
	frames     []can.ID             // oldest first
	quietSince time.Time            // the last echo, or the first write that found frames empty
}

type lastWrite struct {
	at     time.Time
	queued bool // the kernel's queue has not been seen empty since
}

// update reads what the kernel knows.
func (u *unconfirmed) update(s *socket) {
	if s != u.socket {
		*u = unconfirmed{socket: s, last: map[can.ID]lastWrite{}}
	}
	if !(*s).Queued() { // an echo does not tell: vcan and serial adapters give it at once
		for id, last := range u.last {
			u.last[id] = lastWrite{at: last.at}
		}
	}
	for {
		id, found := (*s).NextEcho()
		if !found {
			return
		}
		// Frames leave in order, so the earlier ones have left or were dropped.
		u.frames = slices.Delete(u.frames, 0, slices.Index(u.frames, id)+1)
		u.quietSince = time.Now()
	}
}

// admits reports whether a frame of this id may be written now. A controller that
// nobody acknowledges is error-passive within milliseconds, and is then failing.
func (u *unconfirmed) admits(id can.ID, failing bool) bool {
	switch last := u.last[id]; {
	case last.queued:
		return false
	case !slices.Contains(u.frames, id), time.Since(last.at) >= retryAfter:
		return true
	default: // the frame was dropped, or this driver never echoes
		return !failing && time.Since(u.quietSince) >= echoOverdueAfter
	}
}

// write sends a frame, and expects its echo.
func (u *unconfirmed) write(f *can.Frame, transport bool) error {
	s, id := *u.socket, idOf(f)
	if _, known := u.last[id]; !known {
		u.last[id] = lastWrite{}
		_ = s.WatchEchoes(slices.Collect(maps.Keys(u.last))) // else it is as a driver that never echoes
	}
	write := s.Write
	if transport {
		write = s.WriteTransport
	}
	if err := write(f); err != nil {
		return err
	}
	if len(u.frames) == 0 {
		u.quietSince = time.Now()
	}
	if !transport {
		// A retry replaces the frame before it. Else, after a drop, each echo would be taken for the one before.
		u.frames = slices.DeleteFunc(u.frames, func(other can.ID) bool { return other == id })
		u.last[id] = lastWrite{time.Now(), true}
	}
	u.frames = append(u.frames[max(0, len(u.frames)+1-mostUnconfirmed):], id)
	return nil
}

func idOf(f *can.Frame) can.ID { return can.ID{ID: f.ID, Extended: f.Extended} }
