package canlink

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/linux/netif"
)

const (
	modelResponse = 0x748
	modelQueueLen = 10
	modelWireTime = 500 * time.Microsecond
)

// model is the kernel's queue and a controller behind it. It catches up with the time whenever it is used.
type model struct {
	*fakeBus
	random *rand.Rand
	depth  int
	echo   string // "after sending", "at once" or "never"

	frames          []can.Frame // the first depth are in the controller
	stopped         bool
	drops, noEchoes float64 // chances
	freeAt          time.Time
	left            []departure
}

type departure struct {
	id         uint32
	given, out time.Time
}

type modelSocket struct {
	socket
	*model
}

func (m *model) dial(options can.Options) (socket, error) {
	s, err := m.fakeBus.dial(options)
	return modelSocket{s, m}, err
}

func (m *model) advance() {
	for !m.stopped && len(m.frames) > 0 && time.Since(m.freeAt) >= modelWireTime {
		f := m.frames[0]
		m.frames, m.freeAt = m.frames[1:], m.freeAt.Add(modelWireTime)
		if m.random.Float64() < m.drops {
			continue
		}
		m.left = append(m.left, departure{f.ID, time.Unix(0, int64(binary.BigEndian.Uint64(f.Data[:]))), m.freeAt})
		if m.echo == "after sending" && m.random.Float64() >= m.noEchoes {
			m.echoes = append(m.echoes, idOf(&f))
		}
	}
	if m.stopped || len(m.frames) == 0 {
		m.freeAt = time.Now()
	}
}

func (m *model) lock() (unlock func()) {
	m.mu.Lock()
	m.advance()
	return m.mu.Unlock
}

func (s modelSocket) WriteTransport(f *can.Frame) error { return s.Write(f) }

func (s modelSocket) Write(f *can.Frame) error {
	defer s.lock()()
	if len(s.frames) == s.depth+modelQueueLen {
		return syscall.ENOBUFS
	}
	s.frames = append(s.frames, *f)
	if s.echo == "at once" {
		s.echoes = append(s.echoes, idOf(f))
	}
	return nil
}

func (s modelSocket) Queued() bool {
	defer s.lock()()
	return slices.ContainsFunc(s.frames[min(s.depth, len(s.frames)):], isCyclic)
}

func (s modelSocket) NextEcho() (can.ID, bool) {
	s.lock()()
	return s.socket.NextEcho()
}

func isCyclic(f can.Frame) bool { return f.ID != modelResponse }

// modelRun is a gateway on a model.
type modelRun struct {
	*model
	t         *testing.T
	link      *Link
	cycles    map[uint32]time.Duration
	ids       []uint32
	ticks     time.Duration
	responses int // frames in each tick
}

const modelTick = 10 * ms

func (r *modelRun) send(id uint32) {
	f := can.Frame{ID: id, Len: 8}
	binary.BigEndian.PutUint64(f.Data[:], uint64(time.Now().UnixNano()))
	r.link.Send(&f)
	synctest.Wait()
}

// run checks the bound all the time: whatever the kernel holds would leave late if the bus stalled now.
func (r *modelRun) run(span time.Duration) {
	for range span / modelTick {
		for range r.responses {
			r.send(modelResponse)
		}
		for _, id := range r.ids {
			if r.ticks%r.cycles[id] == 0 {
				r.send(id)
			}
		}
		r.ticks += modelTick
		time.Sleep(modelTick)
		r.change(func() {
			r.advance()
			queued := map[uint32]bool{}
			for _, f := range r.frames[min(r.depth, len(r.frames)):] {
				if isCyclic(f) && queued[f.ID] {
					r.t.Errorf("at %v the kernel's queue has two frames of %X", r.ticks, f.ID)
				}
				queued[f.ID] = true
			}
		})
		if r.t.Failed() {
			r.t.FailNow()
		}
	}
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// report gives any state, whatever the bus does.
func (r *modelRun) report() {
	var event error
	r.change(func() {
		r.controller = controller(pick(r.random, netif.ErrorActive, netif.ErrorWarning, netif.ErrorPassive, netif.BusOff))
		event = pick(r.random, can.ErrBusOff, can.ErrRestarted)
	})
	r.incoming <- arrival{err: event}
}

func (r *modelRun) disturb() {
	r.report()
	r.change(func() {
		r.stopped, r.drops, r.noEchoes = pick(r.random, true, false), pick(r.random, 0, 0.3, 1), pick(r.random, 0, 0.3, 1)
		r.responses = pick(r.random, 0, 0, 1, 15)
	})
	var span time.Duration
	r.change(func() { span = pick(r.random, 30*ms, 300*ms, 2500*ms) }) // the link's goroutine draws numbers too
	r.run(span)
	r.change(func() {
		if pick(r.random, true, false) { // as in a restart
			r.frames = r.frames[min(r.depth, len(r.frames)):]
		}
	})
}

// expectRecovery lets the bus work, under whatever state was last reported.
func (r *modelRun) expectRecovery() {
	r.change(func() {
		r.stopped, r.drops, r.noEchoes, r.left = false, 0, pick(r.random, 0.0, 0, 1), nil
		r.responses = 0
	})
	start := time.Now()
	r.run(250 * ms) // the backlog leaves or goes stale, so that no response waits for earlier ones
	r.change(func() { r.responses = pick(r.random, 0, 1, 12) })
	r.run(2250 * ms)
	last := map[uint32]departure{}
	var left []departure
	r.change(func() { left = slices.Clone(r.left) })
	for _, d := range append(left, departure{out: time.Now()}) {
		for _, id := range r.ids {
			if gap := min(d.out.Sub(start), d.out.Sub(last[id].out)); gap > time.Second+r.cycles[id]+40*ms {
				r.t.Fatalf("at %v, %X was silent for %v", r.ticks, id, gap)
			}
		}
		if d.given.Before(last[d.id].given) {
			r.t.Fatalf("at %v, frames of %X changed their order", r.ticks, d.id)
		}
		if waited := d.out.Sub(d.given); d.id == modelResponse && d.given.After(start) && waited > 40*ms {
			r.t.Fatalf("at %v, a response took %v", r.ticks, waited)
		}
		last[d.id] = d
	}
	for _, id := range r.ids {
		age := time.Since(last[id].given)
		if (r.echo == "at once" || r.echo == "after sending" && r.noEchoes == 0) && age > r.cycles[id]+20*ms {
			r.t.Fatalf("at %v, with echoes, the last frame of %X is %v old", r.ticks, id, age)
		}
	}
}

func TestEveryIDSendsAgainAndFewFramesAreLate(t *testing.T) {
	for seed := range uint64(16) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 0))
				m := &model{
					fakeBus: &fakeBus{incoming: make(chan arrival)}, random: rand.New(rand.NewPCG(seed, 1)),
					depth: pick(random, 1, 3, 10), echo: pick(random, "after sending", "after sending", "at once", "never"),
				}
				link, err := open(m, IDs{Transport: []can.ID{{ID: modelResponse}}}, newLinkLog("can0", zap.NewNop()))
				if err != nil {
					t.Fatal(err)
				}
				defer link.Close()
				r := modelRun{model: m, t: t, link: link, cycles: map[uint32]time.Duration{}}
				for id := range pick[uint32](random, 1, 2, 3, 12) {
					r.ids, r.cycles[0x500+id] = append(r.ids, 0x500+id), pick(random, 20*ms, 100*ms, 500*ms)
				}
				for range 3 {
					for range 1 + random.IntN(3) {
						r.disturb()
					}
					r.expectRecovery()
				}
			})
		})
	}
}
