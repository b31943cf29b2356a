package inputs

import (
	"fmt"
	"math"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// pageWait is how long a page without a timeout stays lost after its message is back.
// It may be sent only now and then, so after that it is pending.
const pageWait = 2 * time.Second

type signal struct {
	*dbc.Signal
	slot  int
	input *formula.Input      // that slot
	check *config.SignalCheck // nil: it is as good as its message

	supervisor safety.Supervisor // used only with a check
	latest     float64           // valid or not
	received   bool
	receivedAt time.Duration
	fresh      bool              // decoded since the message was last lost; a multiplexed signal may lag
	lostUntil  time.Duration     // if it does
	reported   lighting.Validity // in the last event
}

// configure sets what a signal takes from the configuration, and leaves the rest.
func (s *signal) configure(in *Slots, slot int) {
	s.Signal, s.slot, s.input, s.check = in.cfg.Inputs[slot].Signal, slot, &in.values[slot], nil
	if check := &in.cfg.Checks[slot]; check.Timeout > 0 || in.cfg.CanBeInvalid(slot) {
		s.check = check
	}
	s.supervisor.Timeout = in.cfg.Checks[slot].Timeout
}

func (r *Receiver) decode(m *message, payload []byte) {
	m.decoder.Decode(payload, m.values, m.selected)
	for i := range m.signals {
		s, value := &m.signals[i], m.values[i]
		if !m.selected[i] {
			continue
		}
		same := math.Float64bits(value) == math.Float64bits(s.latest)
		if !same {
			r.loop.Emit(event.Event{Kind: event.SignalChanged, Signal: s.Signal, Input: s.slot, Value: value})
		}
		if !same || !s.fresh {
			m.unread = true
			r.changedAt = min(r.changedAt, r.loop.Now)
			r.loop.Changed()
		}
		s.latest, s.received, s.receivedAt, s.fresh = value, true, r.loop.Now, true
		r.checkSignal(s)
	}
}

// checkSignal puts a signal's latest value in its slot, unless it is invalid.
func (r *Receiver) checkSignal(s *signal) {
	valid := s.check == nil || s.check.Accepts(s.latest)
	if valid {
		s.input.Value, s.input.Seen = s.latest, true
	}
	if s.check == nil {
		return
	}
	before := healthOf(&s.supervisor)
	if valid {
		s.supervisor.Accept(r.loop.Now)
	} else {
		s.supervisor.Invalidate(r.loop.Now)
	}
	r.followSupervisor(&s.supervisor, before)
}

func (s *signal) isInvalid() bool { return s.check != nil && s.received && !s.check.Accepts(s.latest) }

// valuesUntested reports whether a checked signal has yet to show a valid value.
func (m *message) valuesUntested() bool {
	for i := range m.signals {
		if s := &m.signals[i]; s.check != nil && !s.received || s.isInvalid() {
			return true
		}
	}
	return false
}

// followMessage keeps a signal lost with its message, and then while its page is awaited.
func (s *signal) followMessage(now time.Duration, m *message, supervised bool) {
	validity, trust := m.supervisor.Values()
	switch {
	case validity == lighting.Lost && (s.fresh || now < s.lostUntil):
		s.fresh, s.lostUntil = false, lighting.Never
	case !supervised:
		s.lostUntil = 0
	case trust == safety.Trusted:
		s.lostUntil = min(s.lostUntil, now+max(pageWait, s.supervisor.Timeout))
	}
}

// values is the worse of the signal's own state and its message's.
func (s *signal) values(now time.Duration, m *message) (lighting.Validity, safety.Trust) {
	validity, trust := m.supervisor.Values()
	switch {
	case s.fresh:
	case now < s.lostUntil: // its message is back, but not yet its page
		validity = lighting.Lost
	default:
		validity = max(validity, lighting.Pending)
	}
	if s.check == nil {
		return validity, trust
	}
	ownValidity, ownTrust := s.supervisor.Values()
	return max(validity, ownValidity), max(trust, ownTrust)
}

// describeFault names the signal, since the fault names only its message.
func (s *signal) describeFault() error {
	if s.supervisor.Fault() == safety.Timeout {
		return fmt.Errorf("the page of %s has stopped", s.Name)
	}
	if name, named := formula.NameOf(s.Signal, s.latest); named {
		return fmt.Errorf("%s is %s", s.Name, suggest.Quote(name))
	}
	return fmt.Errorf("%s is %.10g", s.Name, s.latest)
}
