// Package rig runs the gateway on the simulated board, in virtual time.
package rig

import (
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/gateway"
	"github.com/lightgw/lightgw/internal/diag/dtc"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
)

// Outputs receives what the gateway says. Either may be nil.
type Outputs struct {
	Send func(at time.Duration, frame *can.Frame)
	Emit func(event.Event)
}

// Rig is a gateway wired to a simulated board.
type Rig struct {
	Board *sim.Board

	cfg     *config.Config
	wires   gateway.Board
	outputs Outputs
	host    host
	inputs  map[int]float64 // the wired ones that have been set

	gateway   *gateway.Gateway
	startedAt time.Duration
	now, due  time.Duration

	finishAt   []time.Duration // of each bus's transfer, or Never
	held       []bool          // that transfer waits for the end of a hang
	errorLow   []bool
	errorWired bool
}

// New powers up a board and starts a gateway on it, at time 0.
func New(cfg *config.Config, spec sim.Spec, outputs Outputs) (*Rig, error) {
	board, err := sim.New(spec)
	if err != nil {
		return nil, err
	}
	r := &Rig{
		Board: board, cfg: cfg, outputs: outputs, inputs: map[int]float64{},
		finishAt: make([]time.Duration, len(cfg.Buses)), held: make([]bool, len(cfg.Buses)), errorLow: make([]bool, len(cfg.Buses)),
	}
	r.errorWired = slices.ContainsFunc(cfg.Buses, func(bus config.Bus) bool { return bus.ErrorPin != "" })
	r.wires, err = Wire(cfg, board)
	if err != nil {
		return nil, err
	}
	return r, r.Restart(0)
}

// Restart kills the gateway where it stands, and starts a new one after a pause.
func (r *Rig) Restart(pause time.Duration) (err error) {
	r.advance(r.now + pause)
	for bus := range r.finishAt {
		r.finishAt[bus], r.held[bus] = lighting.Never, false
	}
	r.startedAt, r.due = r.now, r.now
	r.gateway, err = gateway.New(r.cfg, r.wires, gateway.Ports{Start: r.transfer, Send: r.send, Emit: r.emit, Host: r.host.boot()})
	if err == nil {
		r.readInputs()
	}
	return err
}

// Reload gives the gateway another configuration, and the board its LEDs. It waits for a busy bus.
func (r *Rig) Reload(cfg *config.Config) error {
	err := r.gateway.Reload(r.now-r.startedAt, cfg)
	for errors.Is(err, gateway.ErrBusy) {
		r.finishTransfers(r.next())
		err = r.gateway.Reload(r.now-r.startedAt, cfg)
		if err != nil {
			r.step(r.now)
		}
	}
	if err == nil {
		r.cfg, r.due = cfg, r.now
		r.Board.Refit(SpecOf(cfg))
	}
	return err
}

func (r *Rig) transfer(bus int) {
	r.held[bus] = r.Board.Hung(bus)
	if r.held[bus] {
		return
	}
	r.gateway.Hardware().Transfer(bus)
	r.finishAt[bus] = max(r.Board.BusyUntil(bus), r.now)
}

func (r *Rig) send(frame *can.Frame) {
	if r.outputs.Send != nil {
		r.outputs.Send(r.now, frame)
	}
}

func (r *Rig) emit(e event.Event) {
	if r.outputs.Emit != nil {
		e.At += r.startedAt
		r.outputs.Emit(e)
	}
}

// Now returns the virtual time.
func (r *Rig) Now() time.Duration { return r.now }

// Listens returns which of the configuration's messages a frame is, if any.
func (r *Rig) Listens(frame *can.Frame) (message int, ok bool) { return r.gateway.Listens(frame) }

// Serves reports whether a frame is part of a diagnostic request to the gateway.
func (r *Rig) Serves(frame *can.Frame) bool { return r.gateway.Serves(frame) }

// Receive gives the gateway a frame, now.
func (r *Rig) Receive(frame *can.Frame) {
	r.gateway.Receive(r.now-r.startedAt, frame)
	r.due = r.now
}

// Gateway returns the gateway, which takes a step now for whatever is done to it.
func (r *Rig) Gateway() *gateway.Gateway {
	r.due = r.now
	return r.gateway
}

// RunUntil does all that is due before a time, and then sets the clock to it.
func (r *Rig) RunUntil(end time.Duration) {
	for next := r.next(); next < end; next = r.next() {
		r.step(next)
	}
	r.advance(end)
}

// Settle runs until the gateway has nothing left to tell the chips or the bus, or the limit has passed.
func (r *Rig) Settle(limit time.Duration) bool {
	end := r.now + limit
	for next := r.now; next < end; next = r.next() {
		r.step(next)
		if r.gateway.Settled() {
			return true
		}
	}
	return false
}

// Skip moves the clock on without running the gateway, as if it had been suspended.
func (r *Rig) Skip(to time.Duration) { r.advance(to) }

func (r *Rig) advance(to time.Duration) {
	r.now = max(r.now, to)
	r.Board.Advance(r.now)
}

func (r *Rig) next() time.Duration {
	next := r.due
	for bus, at := range r.finishAt {
		if r.held[bus] && !r.Board.Hung(bus) {
			at = r.now
		}
		next = min(next, at)
	}
	if r.errorWired {
		if at, ok := r.Board.NextChange(); ok && at > r.now {
			next = min(next, at)
		}
	}
	return next
}

func (r *Rig) step(at time.Duration) {
	r.finishTransfers(at)
	r.due = r.gateway.Step(r.now - r.startedAt)
	if r.due != lighting.Never {
		r.due += r.startedAt
	}
}

func (r *Rig) finishTransfers(at time.Duration) {
	r.advance(at)
	for bus := range r.finishAt {
		if r.held[bus] {
			r.transfer(bus)
		}
		if r.finishAt[bus] <= r.now {
			r.finishAt[bus] = lighting.Never
			r.gateway.Hardware().Finish(r.now-r.startedAt, bus)
		}
		if r.errorWired && r.finishAt[bus] == lighting.Never {
			r.watchErrorPin(bus)
		}
	}
}

func (r *Rig) watchErrorPin(bus int) {
	low := r.cfg.Buses[bus].ErrorPin != "" && r.Board.ErrorLow(bus)
	if low && !r.errorLow[bus] {
		r.gateway.Hardware().Alert(bus)
	}
	r.errorLow[bus] = low
}

// host is the same in every run and every build, so that a replay is too.
// What a gateway saves is what the next one finds after Restart.
type host struct {
	seeds *rand.ChaCha8
	saved []byte
}

func (h *host) boot() ecu.Host {
	if h.seeds == nil {
		h.seeds = rand.NewChaCha8([32]byte{})
	}
	stored, _ := dtc.Decode(h.saved) // fails only before the first save, and is then empty
	return ecu.Host{
		Version: "replay", Stored: stored,
		Save: func(encoded []byte) { h.saved = encoded },
		Seed: func() (seed [uds.SeedLen]byte, ok bool) {
			_, err := h.seeds.Read(seed[:])
			return seed, err == nil
		},
	}
}
