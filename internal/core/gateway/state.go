package gateway

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/hardware"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/core/lamps"
	"github.com/lightgw/lightgw/internal/core/status"
)

// State is a copy of what the gateway knows, in the configuration's order.
type State struct {
	Config   *config.Config // shared, and never changed
	Mode     status.Mode
	Derating float64 // the deepest of any lit lamp, as a share of its level
	Lamps    []lamps.State
	Chips    []ChipState
	Messages []inputs.MessageState
	Inputs   []inputs.State
	Values   []inputs.State // the named ones
	Wired    []inputs.State

	Faults    []event.Event          // that raised the active ones, oldest first
	Confirmed map[fault.Fault]uint64 // how often each fault has come
	BadEchoes []uint64               // of each bus
	Latency   hardware.Latency
}

// ChipState is a chip's health.
type ChipState struct {
	hardware.ChipState
	Derated bool
}

// State changes nothing, and may be called while transfers are under way.
func (g *Gateway) State() State {
	s := State{
		Config: g.cfg, Mode: g.mode, Derating: float64(g.summary().DeratingPercent) / 100,
		Inputs: g.receiver.Inputs(), Values: g.values.States(), Latency: g.board.Latency(),
	}
	s.Faults, s.Confirmed = g.faults.Copy()
	for i := range g.cfg.Wired {
		state, _ := g.wired.State(i)
		s.Wired = append(s.Wired, state)
	}
	for i := range g.cfg.Buses {
		s.BadEchoes = append(s.BadEchoes, g.board.BadEchoes(i))
	}
	for i := range g.cfg.Lamps {
		s.Lamps = append(s.Lamps, g.lamps.State(i))
	}
	for i := range g.cfg.Chips {
		s.Chips = append(s.Chips, ChipState{g.board.Chip(i), g.derating.Derated(i)})
	}
	for i := range g.cfg.Messages {
		s.Messages = append(s.Messages, g.receiver.Message(i))
	}
	return s
}

func (g *Gateway) summary() status.Summary {
	failed, derating := g.lamps.Summary()
	return status.Summary{Mode: g.mode, FailedLamps: failed, DeratedChips: g.derating.Count(), DeratingPercent: derating}
}
