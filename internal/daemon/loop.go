package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/linux/canlink"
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
	clock   clock
	timer   *time.Timer
	due     time.Duration // as the last Step has said

	inputs   *Inputs
	readings []Reading // the last that were taken

	remote  *Remote
	ready   bool
	ending  bool    // no reload is taken any more
	reload  *reload // waiting for a bus
	reloads int

	workers  []*worker // of the buses, and then of the PWM lines
	counters []counter // of each bus
	finished chan result
}

type reload struct {
	cfg    *config.Config
	until  time.Duration // on clock.ran
	result chan<- error
}

func newLoop(hardware Hardware, link Link, remote *Remote, events *eventLog) (l *loop, err error) {
	first := hardware.Inputs.current(context.Background(), firstReadingsTimeout) // before the clock starts
	l = &loop{
		link: link, alerts: hardware.Alerts, inputs: hardware.Inputs, remote: remote,
		clock: clock{began: time.Now()}, counters: make([]counter, len(hardware.Buses)),
	}
	var board gateway.Board
	for bus, wires := range hardware.Buses {
		board.Buses = append(board.Buses, l.counters[bus].counted(wires))
	}
	for line, pwm := range hardware.PWM {
		board.PWM = append(board.PWM, lockedPWM{pwm, hardware.locks.lines[line]})
	}
	emit := func(e event.Event) { events.add(remote.Config(), &e) }
	l.gateway, err = gateway.New(remote.Config(), board, gateway.Ports{
		Start: l.start, StartLine: l.startLine, Send: link.Send, Emit: emit, Host: hardware.Host,
	})
	if err != nil {
		return nil, err
	}
	l.workers = newWorkers(l.gateway.Hardware(), hardware.locks.buses, hardware.locks.lines)
	l.finished = make(chan result, len(l.workers))
	l.setInputs(first)
	return l, nil
}

func (l *loop) setInputs(readings []Reading) {
	for _, r := range readings {
		l.gateway.SetInput(l.now(), r.Input, r.Value, r.Err)
	}
}

func (l *loop) takeReadings() {
	l.readings = l.inputs.take(l.readings[:0])
	l.setInputs(l.readings)
}

func (l *loop) start(bus int) { l.workers[bus].begin(l.clock.ran()) }

func (l *loop) startLine(line int) { l.workers[len(l.counters)+line].begin(l.clock.ran()) }

func (l *loop) run(ctx context.Context) error {
	for _, w := range l.workers {
		go w.work(l.finished)
	}
	defer l.stopWorkers()

	l.timer = time.NewTimer(0)
	defer l.timer.Stop()
	for ctx.Err() == nil {
		if err := l.step(); err != nil {
			return err
		}
		if !l.ready && (l.gateway.Settled() || l.clock.ran() > startTimeout) {
			l.ready = true
			close(l.remote.ready)
		}
		if err := l.wait(l.due, ctx.Done()); err != nil {
			return err
		}
	}

	l.ending = true
	if err := l.step(); err != nil { // frames that have waited decide what is held
		return err
	}
	if errors.Is(context.Cause(ctx), ErrHandOver) {
		l.gateway.HandOver()
		if err := l.runUntil(handOverTimeout, l.gateway.Settled); !errors.Is(err, errUnsettled) {
			return err
		}
		return nil
	}
	return l.stop()
}

func (l *loop) step() error {
	now, err := l.catchUp()
	if err != nil {
		return err
	}
	l.tryReload(now)
	l.due = l.gateway.Step(now)
	return nil
}

// stop applies on_exit and then confirms it, since a driver that has given up counts as settled too.
func (l *loop) stop() error {
	l.gateway.Stop()
	onlySlow := func(w *worker) bool { return w.busy && w.hung(w.index) && l.clock.ran()-w.began < glitchTimeout }
	err := l.runUntil(exitTimeout, func() bool { return l.gateway.Settled() && !slices.ContainsFunc(l.workers, onlySlow) })
	if err == nil {
		err = l.runUntil(glitchTimeout, func() bool { return l.gateway.Settled() && l.gateway.Hardware().Unreached() == nil })
	}
	if unreached := l.gateway.Hardware().Unreached(); errors.Is(err, errUnsettled) && unreached != nil {
		return fmt.Errorf("%w: %s; `lightgw probe` looks for the cause", ErrUnreached, strings.Join(unreached, ", "))
	}
	return err
}

func (l *loop) runUntil(timeout time.Duration, done func() bool) error {
	for end := l.clock.ran() + timeout; l.clock.ran() < end; {
		if err := l.step(); err != nil || done() {
			return err
		}
		if err := l.wait(l.due, nil); err != nil {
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
	for slices.ContainsFunc(l.workers, func(w *worker) bool { return w.busy && !w.hung(w.index) }) {
		select {
		case r := <-l.finished:
			r.worker.busy = false
		case <-timeout:
			return
		}
	}
}

// wait tells the gateway the next thing that happens.
// A frame's time is read after it has been taken, or a hold-up in between would age it.
func (l *loop) wait(until time.Duration, done <-chan struct{}) error {
	l.setTimer(until)
	pings := l.remote.pings
	if l.gateway.Hardware().AllHung() {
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
	case <-l.inputs.changed:
		l.takeReadings()
	case bus := <-l.alerts:
		l.gateway.Hardware().Alert(bus)
	case call := <-l.remote.calls:
		call(l)
	case <-pings:
	case <-l.timer.C:
	case <-done:
	}
	// What is already here must count before a timeout is checked.
	for range len(l.link.Frames()) {
		frame := <-l.link.Frames()
		l.gateway.Receive(l.now(), &frame)
	}
	for range len(l.inputs.changed) {
		<-l.inputs.changed
		l.takeReadings()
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
	if r.panicked == nil {
		r.worker.finish(l.now(), r.worker.index)
	}
	return r.panicked
}

func (l *loop) tryReload(now time.Duration) {
	r := l.reload
	if r == nil || l.ending {
		return
	}
	err := l.gateway.Reload(now, r.cfg)
	if errors.Is(err, gateway.ErrBusy) && l.clock.ran() < r.until {
		return
	}
	if err == nil {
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
		s.Buses = append(s.Buses, BusState{Transfers: c.transfers.Load(), Errors: c.errors.Load(), Hung: l.gateway.Hardware().Hung(bus)})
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
