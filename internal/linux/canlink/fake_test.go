package canlink

import (
	"os"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

// fakeBus stands in for the kernel. Tests reach its fields through change.
type fakeBus struct {
	incoming chan arrival

	mu                 sync.Mutex
	dialErr, writeErr  error
	fdErr              error
	noCarrier          bool
	dropped            uint64
	dials, writes, fds int // fds counts open sockets
	sent               []uint32
	ids                []can.ID // of the latest socket

	controller      netif.Status
	statuses        int
	stalled, queued bool // frames stay in the controller, and in the kernel
	echoes, watched []can.ID
	wireTime        time.Duration // from a write to its echo
	wroteAt         time.Time
}

type arrival struct {
	id  uint32
	err error
}

// change waits for the link to come to rest, before and after it runs edit.
func (b *fakeBus) change(edit func()) {
	synctest.Wait()
	b.mu.Lock()
	edit()
	b.mu.Unlock()
	synctest.Wait()
}

func (b *fakeBus) dial(options can.Options) (socket, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.dials++
	if b.dialErr != nil {
		return nil, b.dialErr
	}
	b.fds++
	b.ids = options.IDs
	return fakeSocket{b, make(chan struct{})}, nil
}

func (b *fakeBus) lostCarrier() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.noCarrier
}

func (b *fakeBus) status() (netif.Status, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.statuses++
	return b.controller, nil
}

type fakeSocket struct {
	*fakeBus
	closed chan struct{}
}

func (s fakeSocket) Read(f *can.Frame) error {
	select {
	case a := <-s.incoming:
		f.ID = a.id
		return a.err
	case <-s.closed:
		return os.ErrClosed
	}
}

func (s fakeSocket) Write(f *can.Frame) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.writes++
	if f.FD && s.fdErr != nil {
		return s.fdErr
	}
	if s.writeErr == nil {
		s.sent, s.wroteAt = append(s.sent, f.ID), time.Now()
		if id := (can.ID{ID: f.ID}); slices.Contains(s.watched, id) {
			s.echoes = append(s.echoes, id)
		}
	}
	return s.writeErr
}

func (s fakeSocket) WriteTransport(f *can.Frame) error { return s.Write(f) }

func (s fakeSocket) SetOptions(options can.Options) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ids = options.IDs
	return nil
}

func (s fakeSocket) WatchEchoes(ids []can.ID) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watched = ids
	return nil
}

func (s fakeSocket) NextEcho() (id can.ID, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stalled || len(s.echoes) == 0 || time.Since(s.wroteAt) < s.wireTime {
		return id, false
	}
	id, s.echoes = s.echoes[0], s.echoes[1:]
	return id, true
}

func (s fakeSocket) Queued() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.queued
}

func (s fakeSocket) Drained() bool { return len(s.incoming) == 0 }

func (s fakeSocket) Dropped() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.dropped
}

func (s fakeSocket) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fds--
	close(s.closed)
	return nil
}

// rig is a link on a fake bus, in virtual time.
type rig struct {
	*fakeBus
	t    *testing.T
	link *Link
	logs *observer.ObservedLogs
}

func simulate(t *testing.T, bus *fakeBus, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		bus.incoming = make(chan arrival, 2*receiveQueueLen)
		core, logs := observer.New(zap.InfoLevel)
		link, err := open(bus, IDs{}, newLinkLog("can0", zap.New(core)))
		if err != nil {
			t.Fatal(err)
		}
		defer func() {
			if err := link.Close(); err != nil || bus.fds != 0 {
				t.Errorf("Close: %v, with %d sockets left open", err, bus.fds)
			}
		}()
		test(&rig{bus, t, link, logs})
	})
}

func (r *rig) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) arrive(a arrival) {
	r.incoming <- a
	synctest.Wait()
}

func (r *rig) send(ids ...uint32) {
	for _, id := range ids {
		r.link.Send(&can.Frame{ID: id})
	}
	synctest.Wait()
}
