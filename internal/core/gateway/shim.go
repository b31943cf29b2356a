package gateway

import (
	"time"

	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/hardware"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/core/lamps"
)

// SHIM: this file goes.
type (
	Event        = event.Event
	EventKind    = event.Kind
	LampState    = lamps.State
	MessageState = inputs.MessageState
	InputState   = inputs.State
	FrameCounts  = inputs.FrameCounts
	Latency      = hardware.Latency
)

const (
	FaultChanged    = event.FaultChanged
	ModeChanged     = event.ModeChanged
	DeratingChanged = event.DeratingChanged
	LampDecided     = event.LampDecided
	SignalChanged   = event.SignalChanged
	SignalSaturated = event.SignalSaturated
	ValidityChanged = event.ValidityChanged
)

var LatencyBounds = hardware.LatencyBounds

func (g *Gateway) Transfer(bus int)                      { g.board.Transfer(bus) }
func (g *Gateway) Finish(now time.Duration, bus int)     { g.board.Finish(now, bus) }
func (g *Gateway) WriteLine(bus int)                     { g.board.WriteLine(bus) }
func (g *Gateway) FinishLine(now time.Duration, bus int) { g.board.FinishLine(now, bus) }
func (g *Gateway) Alert(bus int)                         { g.board.Alert(bus) }
func (g *Gateway) Hung(bus int) bool                     { return g.board.Hung(bus) }
func (g *Gateway) LineFailed(bus int) bool               { return g.board.LineFailed(bus) }
func (g *Gateway) AllHung() bool                         { return g.board.AllHung() }
func (g *Gateway) Unreached() []string                   { return g.board.Unreached() }
