package inputs

import (
	"reflect"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Reload must come after the slots have been reloaded. It matches messages by id, and returns the new index of each old one, or fault.None.
func (r *Receiver) Reload() []int {
	oldConfig, old, oldByID := r.cfg, r.messages, r.byID
	indexes := slices.Repeat([]int{fault.None}, len(old))
	r.index()
	for i, cfg := range r.cfg.Messages {
		m := &r.messages[i]
		j, known := oldByID[can.ID{ID: cfg.ID, Extended: cfg.Extended}]
		if known {
			*m, indexes[j] = old[j], i
		}
		m.configure(r.in, i)
		for k := range m.signals {
			r.restartTimeout(&m.signals[k].supervisor)
		}
		if known {
			r.reloadMessage(m, &old[j], reflect.DeepEqual(cfg.E2E, oldConfig.Messages[j].E2E))
		} else {
			r.restartTimeout(&m.supervisor)
			r.markAdded(m, nil)
		}
	}
	return indexes
}

func (r *Receiver) reloadMessage(m, was *message, sameProtection bool) {
	r.followTimeout(&m.supervisor, was.supervisor.Timeout)
	intact := int(m.last.Len) >= m.needed
	if sameProtection {
		m.e2e = was.e2e
	} else if m.e2e != nil {
		intact = m.e2e.Check(&m.last) == e2e.OK // which includes its length
	}
	if intact {
		r.reloadSignals(m, was)
	} else {
		m.last = can.Frame{} // or the next reload would take it for a good one
	}
	r.markAdded(m, was.signals)
}

// restartTimeout has a timeout count from now, and forgets any loss.
func (r *Receiver) restartTimeout(s *safety.Supervisor) {
	s.Update(r.loop.Now, false)
	s.Update(r.loop.Now, !r.parked)
}

// followTimeout leaves a message or a page lost under a new timeout, but not under none.
func (r *Receiver) followTimeout(s *safety.Supervisor, was time.Duration) {
	if s.Timeout != was && (s.Timeout == 0 || s.Validity() != lighting.Lost) {
		r.restartTimeout(s)
	}
}

// reloadSignals reads the last good frame anew, since a message may come only when it changes.
func (r *Receiver) reloadSignals(m, was *message) {
	validity, _ := m.supervisor.Values()
	for i := range m.signals {
		s := &m.signals[i]
		if j := slices.IndexFunc(was.signals, func(o signal) bool { return sameBits(o.Signal, s.Signal) }); j >= 0 {
			r.reloadSignal(s, &was.signals[j]) // it may be on another page than that frame's
		} else if value, selected := s.Decode(m.last.Payload()); selected {
			s.latest, s.received, s.receivedAt, s.fresh = value, true, m.lastGood, validity == lighting.Valid
			r.checkSignal(s)
		}
	}
}

// reloadSignal checks the latest value again if the signal's checks have changed.
func (r *Receiver) reloadSignal(s, was *signal) {
	restarted, slot := s.supervisor, s.slot
	*s = *was
	s.configure(r.in, slot)
	*s.input = *was.input
	if s.check.Equal(was.check) {
		return
	}
	s.input.Seen = s.input.Seen && (s.check == nil || s.check.Accepts(s.input.Value))
	if was.awaitsPage() {
		s.fresh = false
		r.followTimeout(&s.supervisor, was.supervisor.Timeout)
		return
	}
	s.supervisor = restarted
	if s.received {
		r.checkSignal(s)
	}
}

// awaitsPage reports whether a signal is missing because its page is, so that its latest value is too old to check.
func (s *signal) awaitsPage() bool {
	return s.check != nil && s.supervisor.Validity() != lighting.Valid && (s.supervisor.Fault() == safety.Timeout || !s.isInvalid())
}

// markAdded notes the signals that are awaited only since the reload.
func (r *Receiver) markAdded(m *message, before []signal) {
	for _, s := range m.signals {
		awaited := func(o signal) bool { return !o.fresh && sameBits(o.Signal, s.Signal) }
		r.in.added[s.slot] = !s.fresh && !slices.ContainsFunc(before, awaited)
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
