package inputs

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// A timer takes at least this long unless it is written as 0s, since it may be all that slows a loop.
const shortestTime = time.Millisecond

// Memory holds the timers, latches and edges, and puts their results in the slots.
type Memory struct {
	loop  *event.Loop
	in    *Slots
	cells []cell         // in the configuration's MemoryOrder
	cfg   *config.Config // as of the last Reload
	due   time.Duration
}

type cell struct {
	*config.Memory
	input *formula.Input // its slot

	on     bool
	endsAt time.Duration  // of a timer that runs, or Never
	last   float64        // the first argument
	known  bool           // and that was valid in the last step
	before formula.Result // in a loop: the first argument, as the loop was left while it was missing
	ranOut bool           // the timer, in this step
}

// NewMemory returns one in which no timer runs and no latch is set.
func NewMemory(loop *event.Loop, in *Slots) *Memory {
	m := &Memory{loop: loop, in: in, cfg: in.cfg, due: lighting.Never}
	m.Reload()
	return m
}

// Reload must come after the slots have been reloaded. A call that is written as before keeps its memory.
func (m *Memory) Reload() {
	earlier := map[string]cell{}
	for _, c := range m.cells {
		earlier[c.Text] = c
	}
	// Another meaning of a name is no change of the vehicle, and so no edge.
	sameNames := slices.EqualFunc(m.cfg.Values, m.in.cfg.Values, func(a, b config.Value) bool {
		return a.Name == b.Name && a.Formula.String() == b.Formula.String()
	}) && slices.EqualFunc(m.cfg.Wired, m.in.cfg.Wired, func(a, b config.Wired) bool { return a.Name == b.Name })
	m.cells, m.cfg = nil, m.in.cfg
	for _, i := range m.in.cfg.MemoryOrder {
		cfg := &m.in.cfg.Memories[i]
		c, kept := earlier[cfg.Text]
		if kept {
			m.in.values[cfg.Slot] = *c.input
		} else {
			c.endsAt = lighting.Never
		}
		c.known = c.known && sameNames
		c.Memory, c.input = cfg, &m.in.values[cfg.Slot]
		m.cells = append(m.cells, c)
	}
}

// Step gives each memory its present inputs, and reports whether a result has changed.
// An edge is true for one step, so repeat it until nothing changes.
func (m *Memory) Step() (changed bool) {
	for i := range m.cells {
		c := &m.cells[i]
		c.ranOut = m.loop.Now >= c.endsAt
		if c.ranOut {
			c.on, c.endsAt = c.Function == formula.OnDelay, lighting.Never
		}
		if c.InLoop { // within its loop it is always valid, or one lost value would circle for ever
			m.in.supposed[c.Slot], *c.input = *c.input, formula.Input{Value: truth(c.on)}
		}
	}
	for i := range m.cells {
		if c := &m.cells[i]; c.InLoop && !c.known {
			c.before = c.Arguments[0].Recall(m.in.values)
		}
	}
	m.due = lighting.Never
	for i := range m.cells {
		c := &m.cells[i]
		changed = m.step(c) || changed
		m.due = min(m.due, c.endsAt)
	}
	m.refreshTrust()
	return changed
}

func (m *Memory) step(c *cell) (changed bool) {
	was, wasOn := *c.input, c.on
	if c.InLoop {
		was = m.in.supposed[c.Slot]
	}
	a, b, validity := c.arguments(m.in.values)
	switch {
	case validity == lighting.Valid:
		if c.InLoop && !c.known && c.before.Validity == lighting.Valid {
			c.advance(m.loop.Now, c.before.Value, b) // a latch may have been reset meanwhile, and set again in this step
		}
		c.advance(m.loop.Now, a, b)
	case c.Function.IsEdge():
		c.on = false
	case c.Function == formula.Latch && c.Arguments[1].Recall(m.in.values).True():
		c.on = false // or a lost input would keep the ignition or a timer from ending a held light
	}
	c.known = validity == lighting.Valid

	shown := c.on
	if c.InLoop && c.ranOut { // its own result ends that at once, and others must see it first
		shown = wasOn
	}
	*c.input = formula.Input{Value: truth(shown), Validity: validity, Seen: was.Seen || c.known}
	return *c.input != was || c.on != wasOn || c.on && c.Function.IsEdge()
}

func (c *cell) arguments(slots []formula.Input) (a, b float64, validity lighting.Validity) {
	first, second := c.Arguments[0].Eval(slots), formula.Result{}
	if c.Arguments[1] != nil {
		second = c.Arguments[1].Eval(slots)
	}
	return first.Value, second.Value, max(first.Validity, second.Validity)
}

func (c *cell) advance(now time.Duration, a, b float64) {
	x, rose := a != 0, c.known && c.last == 0 && a != 0
	switch c.Function {
	case formula.OnDelay:
		if !x {
			c.on, c.endsAt = false, lighting.Never
		} else if !c.on && c.endsAt == lighting.Never {
			c.start(now, b)
		}
	case formula.OffDelay:
		if x {
			c.on, c.endsAt = true, lighting.Never
		} else if c.on && c.endsAt == lighting.Never {
			c.start(now, b)
		}
	case formula.Pulse:
		if rose {
			c.on = true
			c.start(now, b)
		}
	case formula.Latch:
		c.on = (c.on || x) && b == 0
	case formula.Rose:
		c.on = rose
	case formula.Fell:
		c.on = c.known && c.last != 0 && !x
	case formula.Changed:
		c.on = c.known && c.last != a
	}
	c.last = a
}

func (c *cell) start(now time.Duration, seconds float64) {
	length := quantity.Duration(min(max(seconds, 0), formula.MaxTime.Seconds()))
	if _, constant := c.Arguments[1].Constant(); constant && seconds == 0 {
		c.on, c.endsAt = c.Function == formula.OnDelay, lighting.Never
	} else {
		c.endsAt = now + max(length, shortestTime)
	}
}

// refreshTrust notes each result's validity without the messages that are not trusted. Through ?? and valid(), that may also be better.
func (m *Memory) refreshTrust() {
	in := m.in
	for i := range m.cells {
		c := &m.cells[i]
		for trust := range in.without[c.Slot] {
			in.without[c.Slot][trust] = c.input.Validity
		}
	}
	if !slices.ContainsFunc(in.trust, func(t safety.Trust) bool { return t != safety.Trusted }) {
		return
	}
	for i := range m.cells {
		c := &m.cells[i]
		for trust := safety.Flapping; trust > safety.Trusted; trust-- {
			for _, slot := range c.Behind {
				in.supposed[slot] = in.values[slot]
				in.supposed[slot].Validity = in.validityWithout(slot, trust)
			}
			_, _, validity := c.arguments(in.supposed)
			if !c.input.Seen {
				validity = max(validity, lighting.Pending)
			}
			in.without[c.Slot][trust] = validity
		}
	}
}

// Due returns when the next timer runs out, as of the last Step.
func (m *Memory) Due() time.Duration { return m.due }

// EndTimers has every timer that runs end in the next Step, and reports whether there is one.
func (m *Memory) EndTimers() (found bool) {
	for i := range m.cells {
		if c := &m.cells[i]; c.endsAt != lighting.Never {
			c.endsAt, found = m.loop.Now, true
		}
	}
	return found
}

// Set makes one memory true, as some earlier input might have.
func (m *Memory) Set(memory *config.Memory) {
	c := &m.cells[slices.IndexFunc(m.cells, func(c cell) bool { return c.Memory == memory })]
	c.on = true
	if c.Function == formula.Pulse {
		c.start(m.loop.Now, 1)
	}
}
