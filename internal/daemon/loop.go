package daemon

import (
	"context"
	"time"

	"github.com/lightgw/lightgw/internal/canlink"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/gateway"
	"github.com/lightgw/lightgw/safety"
)

// loop owns one gateway. Each bus has a worker, so that none waits for another.
type loop struct {
	gateway *gateway.Gateway
	link    Link
	alerts  <-chan int
	began   time.Time

	probe *Probe
	looks <-chan chan Snapshot // nil without a probe

	starts   []chan struct{}
	finished chan transfer
	running  int // transfers
}

type transfer struct {
	bus   int
	crash error
}

func runLoop(ctx context.Context, cfg *config.Config, hardware Hardware, link Link, emit func(gateway.Event)) error {
	l := &loop{link: link, alerts: hardware.Alerts, began: time.Now(), finished: make(chan transfer, len(cfg.Buses))}
	if l.probe = hardware.Probe; l.probe != nil {
		l.looks, emit = l.probe.looks, l.probe.overhear(emit)
	}
	defer l.stopWorkers()
	return guard(func() (err error) {
		l.gateway, err = gateway.New(cfg, hardware.Board, gateway.Ports{Start: l.start, Send: link.Send, Emit: emit, Host: hardware.Host})
		if err != nil {
			return err
		}
		for bus := range cfg.Buses {
			start := make(chan struct{}, 1)
			l.starts = append(l.starts, start)
			go l.work(bus, start)
		}
		return l.run(ctx)
	})
}

func (l *loop) now() time.Duration { return time.Since(l.began) }

func (l *loop) start(bus int) {
	l.running++
	l.starts[bus] <- struct{}{}
}

func (l *loop) work(bus int, start <-chan struct{}) {
	send := func() error {
		l.gateway.Transfer(bus)
		return nil
	}
	for range start {
		l.finished <- transfer{bus, guard(send)}
	}
}

// stopWorkers waits for the transfers under way, so that the buses are free for whoever comes next.
func (l *loop) stopWorkers() {
	for _, start := range l.starts {
		close(start)
	}
	patience := time.After(exitTime)
	for ; l.running > 0; l.running-- {
		select {
		case <-l.finished:
		case <-patience:
			return
		}
	}
}

func (l *loop) run(ctx context.Context) error {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		timer.Reset(l.gateway.Step(l.now()) - l.now())
		if err := l.wait(timer.C, ctx.Done()); err != nil {
			return err
		}
	}

	l.gateway.Stop()
	patience, cancel := context.WithTimeout(context.WithoutCancel(ctx), exitTime)
	defer cancel()
	for patience.Err() == nil {
		timer.Reset(l.gateway.Step(l.now()) - l.now())
		if l.gateway.Settled() {
			return nil
		}
		if err := l.wait(timer.C, patience.Done()); err != nil {
			return err
		}
	}
	return errUnsettled
}

// wait tells the gateway the next thing that happens.
func (l *loop) wait(timer <-chan time.Time, done <-chan struct{}) error {
	select {
	case frame := <-l.link.Frames():
		l.gateway.Receive(l.now(), &frame)
	case t := <-l.finished:
		l.running--
		if t.crash != nil {
			return t.crash
		}
		l.gateway.Finish(l.now(), t.bus)
	case state := <-l.link.States():
		l.gateway.SetInterfaceFault(interfaceFault(state))
	case bus := <-l.alerts:
		l.gateway.Alert(bus)
	case reply := <-l.looks:
		reply <- l.probe.snapshot(l.now(), l.gateway)
	case <-timer:
	case <-done:
	}
	// Frames that are already here must count before a timeout is judged.
	for range len(l.link.Frames()) {
		frame := <-l.link.Frames()
		l.gateway.Receive(l.now(), &frame)
	}
	return nil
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
