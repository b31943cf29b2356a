// Package gateway is the deterministic core:
//
//	frames -> checks -> signals -> lamp rules -> derating -> dimming -> chip drivers
//	frames <- status and published messages <- confirmed faults <- chip reports <-'
//
// One goroutine owns it. It reads no clock, starts no goroutine and takes no
// lock. The owner tells it what has happened, calls Step, and carries out the
// transfers that Step asks for. Times count from the gateway's start.
package gateway

import (
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/hardware"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/core/lamps"
	"github.com/lightgw/lightgw/internal/core/publish"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/core/thermal"
	"github.com/lightgw/lightgw/internal/diag/docan"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/lighting"
)

// Board is the hardware, in the configuration's order.
type Board struct {
	Buses []lighting.Wires
	PWM   []dimming.PWM
}

// Ports is where the gateway's work goes. None of them may block or call back.
type Ports struct {
	// Start asks the owner to call the Hardware's Transfer for a bus, on any goroutine, and Finish afterwards.
	Start func(bus int)

	// StartLine likewise asks for WriteLine and FinishLine. If it is nil, as for
	// simulated lines that take no time, Step writes the PWM lines itself.
	StartLine func(line int)

	Send func(*can.Frame) // the frame is valid only during the call
	Emit func(event.Event)
	Host ecu.Host // used only with a diagnostics section
}

// Gateway connects the parts of the core. Each part owns its state, and keeps it through its own Reload.
type Gateway struct {
	cfg  *config.Config
	loop *event.Loop
	mode status.Mode

	slots     *inputs.Slots
	receiver  *inputs.Receiver
	wired     *inputs.Wired
	memory    *inputs.Memory
	values    *inputs.Values
	lamps     *lamps.Set
	observer  *lamps.Observer
	derating  *thermal.Derating
	board     *hardware.Board
	faults    *event.Faults
	status    *status.Sender
	published *publish.Set

	server *ecu.Server // nil without a diagnostics section, as is:
	docan  *docan.Link
}

// New returns a gateway that has not touched the chips yet.
func New(cfg *config.Config, board Board, ports Ports) (g *Gateway, err error) {
	g = &Gateway{cfg: cfg, loop: event.NewLoop(ports.Emit), status: status.New(cfg.Status, ports.Send)}
	if cfg.Diagnostics != nil {
		g.server = ecu.New(cfg, ports.Host, records{g})
		g.docan = docan.New(cfg.Diagnostics, g.server, ports.Send)
	}
	g.faults = event.NewFaults(g.loop, g.status, g.server)
	g.board, err = hardware.New(g.loop, g.faults, cfg, board.Buses, board.PWM, hardware.Ports{
		Start: ports.Start, StartLine: ports.StartLine,
		Found: func(lamp, output int, level float64) { g.lamps.Inherit(lamp, output, level) },
	})
	if err != nil {
		return nil, err
	}
	g.slots = inputs.NewSlots(cfg, g.sources())
	g.receiver = inputs.NewReceiver(g.loop, g.faults, g.slots)
	g.wired = inputs.NewWired(g.loop, g.faults, g.slots)
	g.memory, g.values = inputs.NewMemory(g.loop, g.slots), inputs.NewValues(g.loop, g.slots)
	g.derating = thermal.NewDerating(g.loop, cfg)
	g.lamps = lamps.New(cfg, lamps.Parts{Loop: g.loop, Slots: g.slots, Memory: g.memory, Board: g.board, Derating: g.derating, Server: g.server})
	g.observer = lamps.NewObserver(g.lamps)
	g.published = publish.New(cfg.Publish, publish.Ports{
		Evaluate: g.slots.Evaluate, Send: ports.Send,
		Saturated: func(m *dbc.Message, s *dbc.Signal) {
			g.loop.Emit(event.Event{Kind: event.SignalSaturated, Message: m, Signal: s})
		},
	})
	g.slots.Poll()
	return g, nil
}

// sources lists every kind of input but CAN signals and memories.
func (g *Gateway) sources() map[config.InputKind]inputs.Source {
	return map[config.InputKind]inputs.Source{
		config.LampFailed:   func(lamp int) inputs.Reading { return inputs.Flag(g.lamps.Failed(lamp)) },
		config.LampLevel:    func(lamp int) inputs.Reading { return inputs.Reading{Value: 100 * g.lamps.Level(lamp)} },
		config.WiredValue:   func(input int) inputs.Reading { return g.wired.Read(input, g.receiver.Parked()) },
		config.LampFlashing: func(lamp int) inputs.Reading { return inputs.Flag(g.lamps.Flashing(lamp)) },
		config.ChipDerated:  func(chip int) inputs.Reading { return inputs.Flag(g.derating.Derated(chip)) },
		config.LimpHome:     func(int) inputs.Reading { return inputs.Flag(g.receiver.LimpHome()) },
	}
}

// ErrBusy says that Reload can be tried again after the next Finish.
var ErrBusy = hardware.ErrBusy

// Reload changes to another configuration, also while transfers are under way. After an error nothing has changed.
// The events that it emits, that faults in removed places have healed, have the old configuration's indexes.
func (g *Gateway) Reload(now time.Duration, cfg *config.Config) error {
	if err := cfg.CanReplace(g.cfg); err != nil {
		return err
	}
	g.loop.Now = now
	if g.loop.BeginUpdate() {
		g.update()       // so that what is kept is up to date
		g.loop.Changed() // its frames are still to be sent, also after an error
	}
	if err := g.board.Reload(cfg); err != nil {
		return err
	}
	g.cfg = cfg
	g.slots.Reload(cfg)
	messages := g.receiver.Reload()
	g.wired.Reload()
	g.memory.Reload()
	g.values.Reload()
	g.derating.Reload(cfg)
	g.lamps.Reload(cfg)
	g.observer.Reload()
	g.status.Reload(cfg.Status)
	g.published.Reload(cfg.Publish)
	g.faults.Reload(cfg, messages)
	g.loop.Changed()
	return nil
}

// Step does what is due, and returns when it should next be called if nothing happens before.
func (g *Gateway) Step(now time.Duration) (due time.Duration) {
	g.loop.Now = now
	g.board.TimeOutTransfers()
	updating := g.loop.BeginUpdate()
	if updating {
		g.update()
	}
	due = g.board.StartTransfers() // before any frame is built: the lamps come first
	if updating {
		g.board.WatchLines()
		g.sendFrames()
	}
	if g.server != nil {
		due = min(due, g.server.Step(now))
	}
	return min(due, g.loop.Due())
}

func (g *Gateway) update() {
	g.supervise()
	g.watchControl()
	g.receiver.WatchLink()
	g.board.Watch()
	if g.lamps.Remembers() {
		g.receiver.MarkRead()
	}
	g.memory.ReportTimers()
	g.lamps.Update()
	g.observer.Update()
	g.values.Update()
	g.board.Apply()
	g.lamps.MeasureSwitches(g.receiver.TakeChange())
}

func (g *Gateway) supervise() {
	mode := status.Stopped
	if !g.loop.Stopping { // a lamp that is to be held must not see its inputs change
		g.wired.Update()
		g.receiver.Supervise()
		mode = status.Normal
		if g.receiver.LimpHome() {
			mode = status.LimpHome
		}
	}
	if g.mode != mode {
		g.mode = mode
		g.loop.Emit(event.Event{Kind: event.ModeChanged, Mode: mode})
	}
	if !g.loop.Stopping {
		g.wired.ReportFaults()
	}
}

// watchControl takes the lamps back from a tester before they are next decided.
func (g *Gateway) watchControl() {
	if g.server == nil || !g.server.InControl() {
		return
	}
	if until := g.receiver.TrueUntil(g.cfg.Diagnostics.ControlWhen); g.loop.Now < until {
		g.loop.WakeAt(until)
	} else {
		g.server.EndControl()
	}
}

func (g *Gateway) sendFrames() {
	if g.server != nil && g.server.Silent() {
		return
	}
	g.loop.WakeAt(g.status.Update(g.loop.Now, g.summary()))
	g.loop.WakeAt(g.published.Update(g.loop.Now))
}

// Stop sets the lamps as safety.on_exit says. Go on calling Step until Settled.
func (g *Gateway) Stop() {
	g.loop.Stopping = true
	g.HandOver()
}

// HandOver is Stop for when another gateway takes over at once: the lamps stay under their rules.
func (g *Gateway) HandOver() {
	if g.server != nil {
		g.server.Stop()
	}
	g.loop.Changed()
}

// Settled reports whether the chips and the bus have been told everything that they can be.
func (g *Gateway) Settled() bool {
	return g.board.Settled() && g.published.Idle() && g.loop.Due() > 0 && g.status.Idle() && (g.server == nil || g.server.Idle())
}
