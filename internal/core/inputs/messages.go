package inputs

import (
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// After this much silence, a message without a timeout may come back with any counter.
const counterMemory = time.Second

type message struct {
	signals  []signal
	decoder  *dbc.Decoder // of those, into:
	values   []float64
	selected []bool

	needed int           // bytes
	e2e    *e2e.Receiver // nil: unprotected

	supervisor safety.Supervisor
	receivedAt time.Duration
	lastGood   time.Duration
	everGood   bool
	last       can.Frame // good one
	frames     FrameCounts
	unread     bool // a signal has changed since MarkRead

	reported, reportedInvalid safety.FaultKind
}

// configure sets what a message takes from the configuration, and leaves the rest.
func (m *message) configure(in *Slots, i int) {
	cfg := in.cfg
	m.supervisor.Timeout, m.supervisor.HasCounter = cfg.Messages[i].Timeout, cfg.MessageCanHave(i, safety.Counter)
	m.needed, m.signals, m.e2e = cfg.NeededBytes(i), nil, nil
	if protection := cfg.Messages[i].E2E; protection != nil {
		m.e2e = e2e.NewReceiver(*protection)
	}
	var read []*dbc.Signal
	for _, slot := range cfg.SlotsOf(i) {
		s := signal{reported: lighting.Pending}
		s.configure(in, slot)
		m.signals, read = append(m.signals, s), append(read, s.Signal)
	}
	m.decoder, m.values, m.selected = dbc.NewDecoder(read...), make([]float64, len(read)), make([]bool, len(read))
}

// FrameCounts counts a message's frames by their verdict.
type FrameCounts struct{ Good, BadLength, BadChecksum, BadCounter uint64 }

func (c *FrameCounts) add(verdict safety.FaultKind) {
	switch verdict {
	case safety.NoFault:
		c.Good++
	case safety.Length:
		c.BadLength++
	case safety.Counter:
		c.BadCounter++
	default:
		c.BadChecksum++
	}
}

func (m *message) check(now time.Duration, frame *can.Frame) safety.FaultKind {
	silence := now - m.receivedAt
	m.receivedAt = now
	if int(frame.Len) < m.needed {
		return safety.Length
	}
	if m.e2e == nil {
		return safety.NoFault
	}
	if timeout := m.supervisor.Timeout; silence > counterMemory && timeout == 0 || silence > timeout && timeout > 0 {
		m.e2e.Reset()
	}
	switch m.e2e.Check(frame) {
	case e2e.OK:
		return safety.NoFault
	case e2e.BadLength:
		return safety.Length
	case e2e.BadCounter:
		return safety.Counter
	default:
		return safety.Checksum
	}
}

// currentUntil returns when the value in a slot becomes too old, or 0 if it is in doubt already.
func (m *message) currentUntil(slot int) time.Duration {
	expiry := func(s *safety.Supervisor, last time.Duration) time.Duration {
		switch {
		case s.Validity() != lighting.Valid:
			return 0
		case s.Timeout == 0:
			return lighting.Never
		}
		return last + s.Timeout
	}
	until := expiry(&m.supervisor, m.lastGood)
	for i := range m.signals {
		if s := &m.signals[i]; s.slot == slot && s.check != nil {
			until = min(until, expiry(&s.supervisor, s.receivedAt))
		}
	}
	return until
}
