package config

import (
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
)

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
