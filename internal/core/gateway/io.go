package gateway

import (
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/core/hardware"
	"github.com/lightgw/lightgw/safety"
)

// Listens returns which of the configuration's messages a frame is, if any.
func (g *Gateway) Listens(frame *can.Frame) (message int, ok bool) { return g.receiver.Listens(frame) }

// Serves reports whether a frame is part of a diagnostic request to the gateway.
func (g *Gateway) Serves(frame *can.Frame) bool { return g.docan != nil && g.docan.Listens(frame) }

// Receive takes a frame from the bus.
func (g *Gateway) Receive(now time.Duration, frame *can.Frame) {
	if g.loop.Stopping {
		return
	}
	if message, ok := g.receiver.Listens(frame); ok {
		g.loop.Now = now
		g.catchUp(g.receiver.Unread(message))
		g.receiver.Receive(message, frame)
	} else if g.Serves(frame) {
		g.faults.Tested(safety.OfGateway, 0)
		g.docan.Receive(now, frame)
	}
}

// SetInput takes a reading of a wired input, or the reason why there is none. For a line, 1 is active.
func (g *Gateway) SetInput(now time.Duration, input int, reading float64, err error) {
	if g.loop.Stopping {
		return
	}
	g.loop.Now = now
	g.catchUp(g.wired.Unread(input))
	g.wired.Set(input, reading, err)
}

// catchUp lets the memories see what has happened before a frame or a reading, if the owner has not called Step since.
func (g *Gateway) catchUp(unread bool) {
	if g.lamps.Remembers() && (unread || g.loop.Now > g.memory.Due()) {
		g.wired.Update()
		g.receiver.MarkRead()
		g.lamps.Update() // the next Step updates too, since the change or the timer has asked for that
	}
}

// SetInterfaceFault takes the CAN interface's state: NoFault, CANDown or BusOff.
func (g *Gateway) SetInterfaceFault(kind safety.FaultKind) { g.receiver.SetLinkFault(kind) }

// HeldUp says that the process has just not run for a time. The owner then gives
// Receive the frames that have waited, with the present time, before it calls Step.
func (g *Gateway) HeldUp(span time.Duration) {
	g.board.HeldUp(span)
	g.receiver.HeldUp(span)
	if g.server != nil {
		g.server.HeldUp(span)
	}
}

// Hardware returns the part that the owner does the I/O for.
func (g *Gateway) Hardware() *hardware.Board { return g.board }
