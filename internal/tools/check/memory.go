package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/lighting"
)

// This file finds where a timer, a latch or an edge would give the wrong light.

// A loop that is still running after so many of its timers have ended is taken to run for ever.
const settlingSteps = 200

// maxSingleTrials bounds the time of a check. Further memories are tried only all together.
const maxSingleTrials = 64

// momentary finds conditions and published signals that are never true for long enough to be seen.
func momentary(cfg *config.Config) (warnings []config.Problem) {
	isEdge := func(slot int) bool { m := cfg.MemoryAt(slot); return m != nil && m.Function.IsEdge() }
	onlyAtEdges := func(f *formula.Formula) bool {
		return f != nil && slices.ContainsFunc(f.Slots(), isEdge) && !f.CanBeTrueWhileFalse(isEdge)
	}
	for _, lamp := range cfg.Lamps {
		for _, rule := range lamp.Rules {
			lasts := rule.MinFlashes > 0 || rule.Fade != nil && rule.Fade.In == 0 && rule.Fade.Out > 0
			if level, fixed := rule.Level.Constant(); onlyAtEdges(rule.When) && !lasts && (!fixed || level > 0) {
				warnings = append(warnings, rule.Source.Warning(fmt.Sprintf(
					"lamp %s: this rule matches only for an instant, so it lights nothing; use pulse(x, 1s), or min_flashes", lamp.Name)))
			}
		}
	}
	for _, p := range cfg.Publish {
		for _, v := range p.Values {
			if slots := v.Value.Slots(); onlyAtEdges(v.Value) {
				warnings = append(warnings, cfg.MemoryAt(slots[slices.IndexFunc(slots, isEdge)]).Source.Warning(fmt.Sprintf(
					"%s is true only for an instant, so no frame will show it; use pulse(x, 1s)", v.Signal.Name)))
			}
		}
	}
	return warnings
}

// waitingMemories finds those that miss what they are meant to see, because a message without a timeout has not come yet.
func waitingMemories(cfg *config.Config) (warnings []config.Problem) {
	for i := range cfg.Memories {
		m := &cfg.Memories[i]
		sources := sourcesOf(cfg, m.Slots())
		for _, s := range sources {
			needs := func(f *formula.Formula) bool { return f != nil && f.Needs(s.carries) }
			if !s.mayNeverCome() || !slices.ContainsFunc(m.Arguments[:], needs) || strings.HasPrefix(m.Text, "sync ") {
				continue
			}
			var harm string
			switch {
			case m.Function.IsEdge() || m.Function == formula.Pulse:
				harm = "misses the first frame of"
			case len(sources) > 1:
				harm = "waits for"
			default:
				continue
			}
			warnings = append(warnings, m.Source.Warning(fmt.Sprintf("this %s %s %s, which has no timeout and may be sent only when it changes; give a default value, as in (%s ?? 0)",
				m.Function, harm, s.name(), s.firstIn(m.Slots()))))
		}
	}
	return warnings
}

// endless finds the rules that a latch or a loop can keep matching in a parked car. It sets such memories,
// puts every signal at its start value, and runs the core's own memories until they rest.
func endless(cfg *config.Config) (warnings []config.Problem) {
	warned := map[*config.Rule]bool{}
	warn := func(lamp *config.Lamp, rule *config.Rule, m *config.Memory, text string) {
		if !warned[rule] && slices.Contains(cfg.Behind(rule.Slots()), m.Slot) {
			warned[rule] = true
			warnings = append(warnings, rule.Source.Warning(fmt.Sprintf("lamp %s can stay lit for ever: the %s on line %d %s", lamp.Name, m.Function, m.Source.Line, text)))
		}
	}
	suspects := lastingMemories(cfg)
	if len(suspects) == 0 {
		return nil
	}
	untouched, _ := rest(cfg, nil)
	for _, set := range append(slices.Collect(slices.Chunk(suspects[:min(len(suspects), maxSingleTrials)], 1)), suspects) {
		lit, resting := rest(cfg, set)
		for _, l := range lit {
			for _, m := range set {
				switch caused := !slices.Contains(untouched, l); {
				case m.Function != formula.Latch && (caused || !resting):
					warn(l.lamp, l.rule, m, "keeps its loop going with every signal back at its start value; add a condition that ends it, such as the ignition")
				case caused:
					warn(l.lamp, l.rule, m, "stays set with every signal back at its start value; let the ignition or a timer reset it too")
				}
			}
		}
	}
	for _, m := range suspects {
		if reset, constant := m.Arguments[1].Constant(); m.Function != formula.Latch || !constant || reset != 0 {
			continue
		}
		for i := range cfg.Lamps {
			for j := range cfg.Lamps[i].Rules {
				warn(&cfg.Lamps[i], &cfg.Lamps[i].Rules[j], m, "is never reset; let the ignition or a timer reset it")
			}
		}
	}
	return warnings
}

// lastingMemories returns the latches, and the timers that may be in a loop.
func lastingMemories(cfg *config.Config) (memories []*config.Memory) {
	isLamp := func(slot int) bool {
		return cfg.Inputs[slot].Kind == config.LampLevel || cfg.Inputs[slot].Kind == config.LampFlashing
	}
	for i := range cfg.Memories {
		if m := &cfg.Memories[i]; m.Function == formula.Latch || m.InLoop || m.Function.IsTimer() && slices.ContainsFunc(m.Behind, isLamp) {
			memories = append(memories, m)
		}
	}
	return memories
}

// litRule is one that lights its lamp in the end.
type litRule struct {
	lamp *config.Lamp
	rule *config.Rule
}

// rest returns the rules that light their lamps long after some memories were set, and whether all timers have ended by then.
func rest(cfg *config.Config, set []*config.Memory) (lit []litRule, resting bool) {
	c := newParkedCar(cfg)
	c.settle()
	for _, m := range set {
		c.memory.Set(m)
	}
	seen := map[*config.Rule]bool{}
	for step := range 2 * settlingSteps {
		c.settle()
		resting = c.memory.Due() == lighting.Never
		if resting || step >= settlingSteps {
			for _, rule := range c.lighting {
				seen[rule] = true
			}
		}
		if resting {
			break
		}
		c.loop.Now = c.memory.Due()
	}
	for i := range cfg.Lamps {
		for j := range cfg.Lamps[i].Rules {
			if rule := &cfg.Lamps[i].Rules[j]; seen[rule] {
				lit = append(lit, litRule{&cfg.Lamps[i], rule})
			}
		}
	}
	return lit, resting
}

// parkedCar runs the memories and the rules without a board. Nothing has failed, and a flashing lamp counts as lit.
type parkedCar struct {
	cfg      *config.Config
	loop     *event.Loop
	slots    *inputs.Slots
	memory   *inputs.Memory
	levels   []float64
	lighting []*config.Rule // each lamp, or nil
}

func newParkedCar(cfg *config.Config) *parkedCar {
	c := &parkedCar{cfg: cfg, loop: event.NewLoop(nil), levels: make([]float64, len(cfg.Lamps)), lighting: make([]*config.Rule, len(cfg.Lamps))}
	never := func(int) inputs.Reading { return inputs.Flag(false) }
	c.slots = inputs.NewSlots(cfg, map[config.InputKind]inputs.Source{
		config.LampFailed: never, config.ChipDerated: never, config.LimpHome: never, config.WiredValue: never,
		config.LampLevel: func(lamp int) inputs.Reading { return inputs.Reading{Value: c.levels[lamp]} },
		config.LampFlashing: func(lamp int) inputs.Reading {
			return inputs.Flag(c.lighting[lamp] != nil && c.lighting[lamp].Flash.Period > 0)
		},
	})
	for slot, input := range cfg.Inputs {
		if input.Kind == config.SignalValue {
			value, _ := input.Signal.Decode(cfg.Messages[input.Index].InitialPayload())
			c.slots.Assume(slot, value)
		}
	}
	c.memory = inputs.NewMemory(c.loop, c.slots)
	return c
}

func (c *parkedCar) settle() {
	for range settlingSteps {
		c.slots.Poll()
		changed := c.memory.Step()
		for i := range c.cfg.Lamps {
			rule, level := c.decide(&c.cfg.Lamps[i])
			changed = changed || level != c.levels[i]
			c.lighting[i], c.levels[i] = rule, level
		}
		if !changed {
			return
		}
	}
}

func (c *parkedCar) decide(lamp *config.Lamp) (lighting *config.Rule, percent float64) {
	for i := range lamp.Rules {
		if rule := &lamp.Rules[i]; rule.When == nil || c.slots.Evaluate(rule.When).True() {
			if percent = c.slots.Evaluate(rule.Level).Value; percent > 0 {
				return rule, min(percent, 100)
			}
			break
		}
	}
	return nil, 0
}
