package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/canlink"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/gateway"
	"github.com/lightgw/lightgw/safety"
)

const (
	startTimeout    = 3 * time.Second // then the gateway counts as ready, whatever a bus is doing
	reloadTimeout   = time.Second
	handOverTimeout = 200 * time.Millisecond // the next gateway completes what is left half done
	exitTimeout     = 3 * time.Second
	glitchTimeout   = 500 * time.Millisecond // for a bus that fails as the gateway ends to work again
)

var errUnsettled = errors.New("the lamps could not all be left as safety.on_exit says: a bus did not finish in time")

// loop owns the gateway.
type loop struct {
	gateway *gateway.Gateway
	link    Link
	alerts  <-chan int
	began   time.Time

	remote  *Remote
	ready   bool
	reload  *reload // waiting for a bus
	reloads int

	workers  []*worker // of the buses, and then of the PWM lines
	counters []counter // of each bus
	finished chan result
}

type reload struct {
	cfg    *config.Config
	until  time.Duration
	result chan<- error
}

func newLoop(hardware Hardware, link Link, remote *Remote, journal *journal) (l *loop, err error) {
	l = &loop{link: link, alerts: hardware.Alerts, began: time.Now(), remote: remote, counters: make([]counter, len(hardware.Buses))}
	var board gateway.Board
	for bus, wires := range hardware.Buses {
		l.workers = append(l.workers, busWorker(bus, hardware.locks.buses[bus]))
		board.Buses = append(board.Buses, l.counters[bus].counted(wires))
	}
	for line, pwm := range hardware.PWM {
		l.workers = append(l.workers, lineWorker(line, hardware.locks.lines[line]))
		board.PWM = append(board.PWM, lockedPWM{pwm, hardware.locks.lines[line]})
	}
	l.finished = make(chan result, len(l.workers))
	emit := func(e gateway.Event) { journal.add(remote.Config(), &e) }
	l.gateway, err = gateway.New(remote.Config(), board, gateway.Ports{
		Start: l.start, StartLine: l.startLine, Send: link.Send, Emit: emit, Host: hardware.Host,
	})
	return l, err
}

func (l *loop) now() time.Duration { return time.Since(l.began) }

func (l *loop) start(bus int) { l.workers[bus].begin(l.gateway) }

func (l *loop) startLine(line int) { l.workers[len(l.counters)+line].begin(l.gateway) }

func (l *loop) run(ctx context.Context) error {
	for _, w := range l.workers {
		go w.work(l.finished)
	}
	defer l.stopWorkers()

	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		l.tryReload()
		timer.Reset(l.gateway.Step(l.now()) - l.now())
		if !l.ready && (l.gateway.Settled() || l.now() > startTimeout) {
			l.ready = true
			close(l.remote.ready)
		}
		if err := l.wait(timer.C, ctx.Done()); err != nil {
			return err
		}
	}

	if errors.Is(context.Cause(ctx), ErrHandOver) {
		l.gateway.HandOver()
		if err := l.runUntil(ctx, timer, handOverTimeout, l.gateway.Settled); !errors.Is(err, errUnsettled) {
			return err
		}
		return nil
	}
	l.gateway.Stop()
	if err := l.runUntil(ctx, timer, exitTimeout, l.gateway.Settled); err != nil {
		return err
	}
	return l.confirmExit(ctx, timer)
}

// confirmExit is needed because a driver that has given up counts as settled too.
func (l *loop) confirmExit(ctx context.Context, timer *time.Timer) error {
	confirmed := func() bool { return l.gateway.Settled() && l.gateway.Unreached() == nil }
	err := l.runUntil(ctx, timer, glitchTimeout, confirmed)
	if unreached := l.gateway.Unreached(); errors.Is(err, errUnsettled) && unreached != nil {
		return fmt.Errorf("%w: %s; `lightgw probe` looks for the cause", ErrUnreached, strings.Join(unreached, ", "))
	}
	return err
}

func (l *loop) runUntil(ctx context.Context, timer *time.Timer, limit time.Duration, done func() bool) error {
	timeout, cancel := context.WithTimeout(context.WithoutCancel(ctx), limit)
	defer cancel()
	for timeout.Err() == nil {
		timer.Reset(l.gateway.Step(l.now()) - l.now())
		if done() {
			return nil
		}
		if err := l.wait(timer.C, timeout.Done()); err != nil {
			return err
		}
	}
	return errUnsettled
}

// stopWorkers waits for the transfers under way, so that the buses are free for whoever comes next.
// One that hangs is left behind.
func (l *loop) stopWorkers() {
	for _, w := range l.workers {
		close(w.start)
	}
	timeout := time.After(exitTimeout)
	for slices.ContainsFunc(l.workers, func(w *worker) bool { return w.busy && !w.hung(l.gateway) }) {
		select {
		case r := <-l.finished:
			r.worker.busy = false
		case <-timeout:
			return
		}
	}
}

// wait tells the gateway the next thing that happens.
func (l *loop) wait(timer <-chan time.Time, done <-chan struct{}) error {
	pings := l.remote.pings
	if l.gateway.AllHung() {
		pings = nil // which starves the watchdogs
	}
	select {
	case frame := <-l.link.Frames():
		l.gateway.Receive(l.now(), &frame)
	case r := <-l.finished:
		if err := l.finish(r); err != nil {
			return err
		}
	case state := <-l.link.States():
		l.gateway.SetInterfaceFault(interfaceFault(state))
	case bus := <-l.alerts:
		l.gateway.Alert(bus)
	case call := <-l.remote.calls:
		call(l)
	case <-pings:
	case <-timer:
	case <-done:
	}
	// What is already here must count before a timeout is judged.
	for range len(l.link.Frames()) {
		frame := <-l.link.Frames()
		l.gateway.Receive(l.now(), &frame)
	}
	for range len(l.finished) {
		if err := l.finish(<-l.finished); err != nil {
			return err
		}
	}
	return nil
}

func (l *loop) finish(r result) error {
	r.worker.busy = false
	if r.crash == nil {
		r.worker.finish(l.gateway, l.now())
	}
	return r.crash
}

func (l *loop) tryReload() {
	r := l.reload
	if r == nil {
		return
	}
	next, err := l.gateway.Reload(l.now(), r.cfg)
	if errors.Is(err, gateway.ErrBusy) && l.now() < r.until {
		return
	}
	if err == nil {
		l.gateway = next
		l.reloads++
		l.remote.config.Store(r.cfg)
	}
	l.reload = nil
	r.result <- err
}

func (l *loop) snapshot() Snapshot {
	s := Snapshot{At: l.now(), State: l.gateway.State(), Reloads: l.reloads}
	for bus := range l.counters {
		c := &l.counters[bus]
		s.Buses = append(s.Buses, BusState{Transfers: c.transfers.Load(), Errors: c.errors.Load(), Hung: l.gateway.Hung(bus)})
	}
	return s
}

func interfaceFault(state canlink.State) safety.FaultKind {
	switch state {
	case canlink.Down:
		return safety.CANDown
	case canlink.BusOff:
		return safety.BusOff
	default:
		return safety.NoFault
	}
}
