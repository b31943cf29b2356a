package config

import (
	"slices"

	"github.com/lightgw/lightgw/safety"
)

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
		return false
	}
}
