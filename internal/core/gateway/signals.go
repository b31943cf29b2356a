package gateway

import (
	"fmt"
	"math"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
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
	check *config.SignalCheck // nil: it is as good as its message
	signalHistory
}

// signalHistory is what outlasts a reload.
type signalHistory struct {
	supervisor safety.Supervisor // used only with a check
	latest     float64           // valid or not
	heard      bool
	heardAt    time.Duration
	fresh      bool              // decoded since the message was last lost; a multiplexed signal may lag
	lostUntil  time.Duration     // if it does
	told       lighting.Validity // in the last event
}

func newSignal(cfg *config.Config, slot int) signal {
	s := signal{Signal: cfg.Inputs[slot].Signal, slot: slot, signalHistory: signalHistory{told: lighting.Pending}}
	if check := &cfg.Checks[slot]; check.Timeout > 0 || cfg.CanBeInvalid(slot) {
		s.check, s.supervisor.Timeout = check, check.Timeout
	}
	return s
}

func (g *Gateway) decode(m *message, payload []byte) {
	m.decoder.Decode(payload, m.values, m.selected)
	for i := range m.signals {
		s, value := &m.signals[i], m.values[i]
		if !m.selected[i] {
			continue
		}
		same := math.Float64bits(value) == math.Float64bits(s.latest)
		if !same {
			g.emit(Event{Kind: SignalChanged, Signal: s.Signal, Input: s.slot, Value: value})
		}
		if !same || !s.fresh {
			g.signalChangedAt = min(g.signalChangedAt, g.now)
			g.changed()
		}
		s.latest, s.heard, s.heardAt, s.fresh = value, true, g.now, true
		g.judgeSignal(s)
	}
}

// judgeSignal puts a signal's latest value in its slot, unless it is invalid.
func (g *Gateway) judgeSignal(s *signal) {
	valid := s.check == nil || s.check.Accepts(s.latest)
	if slot := &g.inputs.slots[s.slot]; valid {
		slot.Value, slot.Seen = s.latest, true
	}
	if s.check == nil {
		return
	}
	before := standingOf(&s.supervisor)
	if valid {
		s.supervisor.Accept(g.now)
	} else {
		s.supervisor.Invalidate(g.now)
	}
	g.followSupervisor(&s.supervisor, before)
}

func (s *signal) saysInvalid() bool { return s.check != nil && s.heard && !s.check.Accepts(s.latest) }

// valuesUntested reports whether a checked signal has yet to show a valid value.
func (m *message) valuesUntested() bool {
	for i := range m.signals {
		if s := &m.signals[i]; s.check != nil && !s.heard || s.saysInvalid() {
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
