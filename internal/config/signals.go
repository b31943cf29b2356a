package config

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/safety"
)

// SignalCheck is what can.signals says of a signal. The zero value refuses only NaN.
type SignalCheck struct {
	Invalid   []float64 // exactly as they decode
	Waived    bool      // invalid: none
	HasRange  bool
	Low, High float64
	Timeout   time.Duration // of its multiplexed page; 0: none

	Source Position // of its entry, or else of its first use
}

// Accepts reports whether a value is valid.
func (c *SignalCheck) Accepts(value float64) bool {
	return !math.IsNaN(value) && !slices.Contains(c.Invalid, value) && (!c.HasRange || c.Low <= value && value <= c.High)
}

// Equal reports whether two checks, either of which may be nil, accept the same values.
func (c *SignalCheck) Equal(other *SignalCheck) bool {
	if c == nil || other == nil {
		return c == other
	}
	return slices.Equal(c.Invalid, other.Invalid) && c.HasRange == other.HasRange && c.Low == other.Low && c.High == other.High && c.Timeout == other.Timeout
}

// CanBeInvalid reports whether a slot holds a signal that has an invalid value.
func (c *Config) CanBeInvalid(slot int) bool {
	signal, check := c.Inputs[slot].Signal, &c.Checks[slot]
	return signal != nil && (signal.Float || check.HasRange || len(check.Invalid) > 0)
}

// SlotsOf returns those of a message's signals.
func (c *Config) SlotsOf(message int) (slots []int) {
	for slot, input := range c.Inputs {
		if input.Kind == SignalValue && input.Index == message {
			slots = append(slots, slot)
		}
	}
	return slots
}

// MessageCanHave reports whether the gateway can find a kind of fault in one of its received messages.
func (c *Config) MessageCanHave(message int, kind safety.FaultKind) bool {
	m, slots := &c.Messages[message], c.SlotsOf(message)
	switch kind {
	case safety.Timeout:
		return m.Timeout > 0 || slices.ContainsFunc(slots, func(slot int) bool { return c.Checks[slot].Timeout > 0 })
	case safety.Checksum:
		return m.E2E != nil
	case safety.Counter:
		return m.E2E != nil && m.E2E.Counter.Bits > 0
	case safety.Length:
		return m.E2E != nil || len(slots) > 0
	case safety.Invalid:
		return slices.ContainsFunc(slots, c.CanBeInvalid)
	default:
		return kind.Spec().Scope == safety.OfMessage
	}
}

// OverlappedFields names the fields of a protection, which may be nil, that share a bit with a signal.
func OverlappedFields(c *e2e.Config, s *dbc.Signal) (names []string) {
	if c == nil {
		return nil
	}
	check := func(name string, f e2e.Field) {
		if slices.ContainsFunc(SignalBits(s), func(bit int) bool { return f.Start <= bit && bit < f.Start+f.Bits }) {
			names = append(names, name)
		}
	}
	check("crc", c.CRC)
	check("counter", c.Counter)
	if c.IDMode == e2e.Nibble {
		check("data_id", e2e.Field{Start: c.Counter.Start ^ 4, Bits: 4})
	}
	return names
}

// CheckSettable refuses a signal that the message's protection overwrites.
func (m *Message) CheckSettable(s *dbc.Signal) error {
	if names := OverlappedFields(m.E2E, s); len(names) > 0 {
		return fmt.Errorf("%s lies where e2e writes its %s; leave the signal out", s.Name, names[0])
	}
	return nil
}

// SignalBits returns the places of a signal's bits, numbered as in an e2e.Field.
func SignalBits(s *dbc.Signal) []int {
	bits := make([]int, s.Bits)
	at := s.Start
	for i := range bits {
		bits[i] = at
		switch {
		case !s.BigEndian:
			at++
		case at%8 == 0:
			at += 15
		default:
			at--
		}
	}
	return bits
}
