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
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/drivers"
	"github.com/lightgw/lightgw/internal/core/publish"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/diag/ecu"
	"github.com/lightgw/lightgw/lighting"
)

// Board is the hardware, in the configuration's order.
type Board struct {
	Buses []drivers.Wires
	PWM   []dimming.PWM
}

// Ports is where the gateway's work goes. None of them may block or call back.
type Ports struct {
	// Start asks the owner to call Transfer for a bus, on any goroutine, and Finish afterwards.
	Start func(bus int)

	// StartLine likewise asks for WriteLine and FinishLine. If it is nil, as for
	// simulated lines that take no time, Step writes the PWM lines itself.
	StartLine func(line int)

	Send func(*can.Frame) // the frame is valid only during the call
	Emit func(Event)
	Host ecu.Host // used only with a diagnostics section
}

// Gateway is the core's whole state.
type Gateway struct {
	cfg   *config.Config
	board Board
	ports Ports
	now   time.Duration

	inputs    inputs
	messages  []message
	mayListen [can.MaxStandardID + 1]bool // by an id's low bits: most of a log's frames end here
	byID      map[can.ID]int
	canLink   watched

	lamps    []lamp
	flashes  []lighting.Flash // of each lamp
	flasher  lighting.Flasher
	dimmer   *dimming.Dimmer
	setDrive func(chip, channel int, drive lighting.Drive)

	buses []bus
	chips []chip
	lines []watchedLine

	faults    []Event // that raised those that stand, oldest first
	confirmed map[fault.Fault]uint64

	latency         Latency
	signalChangedAt time.Duration // first since the lamps were last decided, or Never

	summary    status.Summary
	status     *status.Sender
	publishers []*publish.Publisher

	ecu    *ecu.Server // nil without a diagnostics section
	parked bool        // supervise_when is false

	policyDue time.Duration // 0 when something has changed
	stopping  bool
}

// New returns a gateway that has not touched the chips yet.
func New(cfg *config.Config, board Board, ports Ports) (*Gateway, error) {
	buses, err := newBuses(cfg, board.Buses)
	if err != nil {
		return nil, err
	}
	g := build(cfg, board, ports, buses)
	g.dimmer, g.status = dimming.New(cfg, board.PWM, ports.StartLine), status.New(cfg.Status, ports.Send)
	for i := range g.lamps {
		g.lamps[i].takeoverEnds = g.takeoverTime()
	}
	if cfg.Diagnostics != nil {
		g.ecu = ecu.New(cfg, ports.Host, vehicle{g}, ports.Send)
	}
	return g, nil
}

// build makes the parts that begin alike at a start and in a reload.
func build(cfg *config.Config, board Board, ports Ports, buses []bus) *Gateway {
	g := &Gateway{
		cfg: cfg, board: board, ports: ports, buses: buses,
		inputs: newInputs(cfg), lines: make([]watchedLine, len(cfg.Lines)),
		confirmed: map[fault.Fault]uint64{}, signalChangedAt: lighting.Never,
	}
	g.addMessages()
	g.addLamps()
	g.addChips()
	for _, p := range cfg.Publish {
		g.publishers = append(g.publishers, publish.New(p, publish.Ports{
			Evaluate: g.inputs.evaluate,
			Send:     ports.Send,
			Saturated: func(m *dbc.Message, s *dbc.Signal) {
				g.emit(Event{Kind: SignalSaturated, Message: m, Signal: s})
			},
		}))
	}
	return g
}

// Step does what is due, and returns when it should next be called if nothing happens before.
func (g *Gateway) Step(now time.Duration) (due time.Duration) {
	g.now = now
	g.timeOutTransfers()
	decide := now >= g.policyDue
	if decide {
		g.decideAll()
	}
	due = g.startTransfers() // before any frame is built: the lamps come first
	if decide {
		g.watchLines()
		g.sendFrames()
	}
	due = min(due, g.serve())
	return min(due, g.policyDue)
}

func (g *Gateway) decideAll() {
	g.policyDue = lighting.Never
	g.superviseMessages()
	g.watchControl()
	g.watchBoard()
	g.updateLamps()
	g.timeSwitches()
}

// wakeAt has the policy run again by the given time.
func (g *Gateway) wakeAt(due time.Duration) { g.policyDue = min(g.policyDue, due) }

// changed has the policy run in the next Step.
func (g *Gateway) changed() { g.policyDue = 0 }

func (g *Gateway) sendFrames() {
	if g.silenced() {
		return
	}
	g.wakeAt(g.status.Update(g.now, g.summary))
	for _, p := range g.publishers {
		g.wakeAt(p.Update(g.now))
	}
}

// Stop sets the lamps as safety.on_exit says. Go on calling Step until Settled.
func (g *Gateway) Stop() {
	g.stopping = true
	g.stopServing()
	g.changed()
}

// HandOver is Stop for when another gateway follows at once: the lamps stay under their rules.
func (g *Gateway) HandOver() {
	g.stopServing()
	g.changed()
}

// Settled reports whether the chips and the bus have been told everything that they can be.
func (g *Gateway) Settled() bool {
	for i := range g.buses {
		if !g.buses[i].settled() {
			return false
		}
	}
	for i := range g.lines {
		if g.dimmer.Awaited(i) {
			return false
		}
	}
	for _, p := range g.publishers {
		if !p.Idle() {
			return false
		}
	}
	return g.policyDue > 0 && g.status.Idle() && g.served()
}
