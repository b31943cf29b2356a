package gateway

import (
	"maps"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// State is a copy of what the gateway knows, in the configuration's order.
type State struct {
	Config   *config.Config // shared, and never changed
	Mode     status.Mode
	Derating float64 // the deepest of any lit lamp, as a share of its level
	Lamps    []LampState
	Chips    []ChipState
	Messages []MessageState
	Inputs   []InputState

	Faults    []Event                // that raised those that stand, oldest first
	Confirmed map[fault.Fault]uint64 // how often each fault has come
	BadEchoes []uint64               // of each bus
	Latency   Latency
}

// LampState is how a lamp is driven, and why.
type LampState struct {
	Level  float64 // of its brightest output
	Color  lighting.Color
	Reason safety.Reason
	Rule   int // with safety.ByRule

	Failed, Derated bool
}

// ChipState leaves out a chip's faults, which are events.
type ChipState struct {
	Reachable, Derated bool
	Resets, Repairs    uint64
}

// MessageState is a received message's health.
type MessageState struct {
	Validity lighting.Validity
	Fault    safety.FaultKind
	Heard    bool          // a good frame has come
	LastGood time.Duration // and when
	Frames   FrameCounts
}

// InputState is the latest value of something that expressions read, valid or not.
type InputState struct {
	Value    float64
	Known    bool
	Validity lighting.Validity
}

// State changes nothing, and may be called while transfers are under way.
func (g *Gateway) State() State {
	s := State{
		Config: g.cfg, Mode: g.summary.Mode, Derating: float64(g.summary.DeratingPercent) / 100,
		Faults: slices.Clone(g.faults), Confirmed: maps.Clone(g.confirmed), Latency: g.latency,
	}
	for i := range g.buses {
		s.BadEchoes = append(s.BadEchoes, g.buses[i].badEchoes())
	}
	for i := range g.lamps {
		l := &g.lamps[i]
		s.Lamps = append(s.Lamps, LampState{
			Level: l.level, Color: l.fader.Shade(g.now).Color,
			Reason: l.verdict.Reason, Rule: l.verdict.Rule, Failed: l.failed, Derated: g.dimmedByHeat(i),
		})
	}
	for i := range g.chips {
		c, link := &g.chips[i], g.buses[g.cfg.Chips[i].Bus].lastLink
		s.Chips = append(s.Chips, ChipState{
			Reachable: link == lighting.LinkUp && !c.reported.NoAnswer, Derated: c.derated, Resets: c.resets, Repairs: c.repairs,
		})
	}
	for _, input := range g.inputs.slots {
		s.Inputs = append(s.Inputs, InputState{Value: input.Value, Known: input.Seen, Validity: input.Validity})
	}
	for i := range g.messages {
		m := &g.messages[i]
		validity, _ := m.supervisor.Values()
		s.Messages = append(s.Messages, MessageState{Validity: validity, Fault: m.fault(), Heard: m.everGood, LastGood: m.lastGood, Frames: m.frames})
		for _, signal := range m.signals {
			s.Inputs[signal.slot].Value, s.Inputs[signal.slot].Known = signal.latest, signal.heard
		}
	}
	return s
}

func (g *Gateway) dimmedByHeat(lamp int) bool {
	cfg := &g.cfg.Lamps[lamp]
	dimmed := func(o config.Output) bool { return g.chips[o.Chip].derating.Share(cfg.DerateFloor) < 1 }
	return g.lamps[lamp].verdict.Level > 0 && slices.ContainsFunc(cfg.Outputs, dimmed)
}
