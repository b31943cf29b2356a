package gateway

import (
	"reflect"
	"slices"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// carryMessages knows a message by its id, and returns the new index of each old one, or fault.None.
func (g *Gateway) carryMessages(old *Gateway) []int {
	indexes := slices.Repeat([]int{fault.None}, len(old.messages))
	for i, cfg := range g.cfg.Messages {
		m := &g.messages[i]
		for k := range m.signals {
			g.restartTimeout(&m.signals[k].supervisor)
		}
		j, known := old.byID[can.ID{ID: cfg.ID, Extended: cfg.Extended}]
		if !known {
			g.restartTimeout(&m.supervisor)
			g.markNewcomers(m, nil)
			continue
		}
		indexes[j] = i
		was := &old.messages[j]
		configured := m.supervisor
		m.history = was.history
		g.reconfigure(&m.supervisor, &configured)

		intact := int(m.last.Len) >= m.needed
		if reflect.DeepEqual(cfg.E2E, old.cfg.Messages[j].E2E) {
			m.e2e = was.e2e
		} else if m.e2e != nil {
			intact = m.e2e.Check(&m.last) == e2e.OK // which includes its length
		}
		if intact {
			g.carrySignals(m, was, &old.inputs)
		} else {
			m.last = can.Frame{} // or the next reload would take it for a good one
		}
		g.markNewcomers(m, was.signals)
	}
	return indexes
}

// restartTimeout has a timeout count from now, and forgets any loss.
func (g *Gateway) restartTimeout(s *safety.Supervisor) {
	s.Update(g.now, false)
	s.Update(g.now, !g.parked)
}

// reconfigure leaves a message or a page lost under a new timeout, but not under none.
func (g *Gateway) reconfigure(s, configured *safety.Supervisor) {
	restart := s.Timeout != configured.Timeout && (configured.Timeout == 0 || s.Validity() != lighting.Lost)
	s.Timeout, s.HasCounter = configured.Timeout, configured.HasCounter
	if restart {
		g.restartTimeout(s)
	}
}

// carrySignals reads the last good frame anew, since a message may come only when it changes.
func (g *Gateway) carrySignals(m, was *message, old *inputs) {
	validity, _ := m.supervisor.Values()
	for i := range m.signals {
		s := &m.signals[i]
		if j := slices.IndexFunc(was.signals, func(o signal) bool { return sameBits(o.Signal, s.Signal) }); j >= 0 {
			g.carrySignal(s, &was.signals[j], old) // it may be on another page than that frame's
		} else if value, selected := s.Decode(m.last.Payload()); selected {
			s.latest, s.heard, s.heardAt, s.fresh = value, true, m.lastGood, validity == lighting.Valid
			g.judgeSignal(s)
		}
	}
}

// carrySignal judges the latest value again if the signal's checks have changed.
func (g *Gateway) carrySignal(s, was *signal, old *inputs) {
	configured, slot := s.supervisor, &g.inputs.slots[s.slot]
	s.signalHistory, *slot = was.signalHistory, old.slots[was.slot]
	if s.check.Equal(was.check) {
		return
	}
	slot.Seen = slot.Seen && (s.check == nil || s.check.Accepts(slot.Value))
	if was.awaitsPage() {
		s.fresh = false
		g.reconfigure(&s.supervisor, &configured)
		return
	}
	s.supervisor = configured
	if s.heard {
		g.judgeSignal(s)
	}
}

// awaitsPage reports whether a signal is missing because its page is, so that its latest value is too old to judge.
func (s *signal) awaitsPage() bool {
	return s.check != nil && s.supervisor.Validity() != lighting.Valid && (s.supervisor.Fault() == safety.Timeout || !s.saysInvalid())
}

// markNewcomers notes the signals that are awaited only since the reload.
func (g *Gateway) markNewcomers(m *message, before []signal) {
	for _, s := range m.signals {
		awaited := func(o signal) bool { return !o.fresh && sameBits(o.Signal, s.Signal) }
		g.inputs.newcomer[s.slot] = !s.fresh && !slices.ContainsFunc(before, awaited)
	}
}

// sameBits reports whether two signals give the same value for every frame.
func sameBits(a, b *dbc.Signal) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Start == b.Start && a.Bits == b.Bits && a.BigEndian == b.BigEndian && a.Signed == b.Signed && a.Float == b.Float &&
		a.Factor == b.Factor && a.Offset == b.Offset && sameBits(a.Multiplexer, b.Multiplexer) && slices.Equal(a.Selectors, b.Selectors)
}
