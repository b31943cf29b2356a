package canlink

import (
	"maps"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

const (
	echoOverdueAfter = 100 * time.Millisecond // below staleAfter, so that a lost echo costs no other frame
	slowestEchoCheck = time.Second
)

// unconfirmed knows which ids have a frame that was written and may not have left. Linux cannot take
// such a frame back, and sends it however late. So no second one of that id is written meanwhile.
type unconfirmed struct {
	socket    *socket
	writtenAt map[can.ID]time.Time // has every id that was sent; zero once its frame has left

	// A driver drops a frame without a word, and a few never echo. After a
	// frame seems lost, only the kernel's queue counts, until an echo comes again.
	noEchoes bool

	checkedAt time.Time // zero: the controller has not been asked since the last echo
	received  uint64    // its count of frames then
}

// admits reports whether a frame of this id may be written now.
func (u *unconfirmed) admits(s *socket, id can.ID, d device) bool {
	if s != u.socket {
		*u = unconfirmed{socket: s, writtenAt: map[can.ID]time.Time{}}
	}
	if _, known := u.writtenAt[id]; !known {
		u.writtenAt[id] = time.Time{}
		_ = (*s).WatchEchoes(slices.Collect(maps.Keys(u.writtenAt))) // else its echo seems lost
	}
	if u.writtenAt[id].IsZero() {
		return true
	}
	if (*s).Queued() { // first, since vcan and serial adapters echo a frame that is still queued
		return false
	}
	u.readEchoes()
	if u.writtenAt[id].IsZero() || u.noEchoes {
		return true
	}
	u.noEchoes = u.seemsLost(time.Since(u.writtenAt[id]), d)
	return u.noEchoes
}

func (u *unconfirmed) wrote(id can.ID) { u.writtenAt[id] = time.Now() }

func (u *unconfirmed) readEchoes() {
	for {
		id, found := (*u.socket).NextEcho()
		if !found {
			return
		}
		if _, known := u.writtenAt[id]; known {
			u.writtenAt[id] = time.Time{}
		}
		u.noEchoes, u.checkedAt = false, time.Time{}
	}
}

// seemsLost is false while the controller has errors and hears nobody: it is then still trying.
// In doubt it is true, since a gateway that waits for a dropped frame would stay silent.
func (u *unconfirmed) seemsLost(age time.Duration, d device) bool {
	if age < echoOverdueAfter || time.Since(u.checkedAt) < min(max(age/4, echoOverdueAfter), slowestEchoCheck) {
		return false
	}
	status, err := d.status()
	heard := !u.checkedAt.IsZero() && status.Received != u.received
	u.checkedAt, u.received = time.Now(), status.Received
	return err != nil || status.State == netif.ErrorActive || heard
}
