package config

import (
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
)

// ProtectedField is a part of a message that belongs to its E2E protection.
type ProtectedField struct {
	e2e.Field
	Key   string // that places it
	Named bool   // by a signal, not by the profile's layout
}

// ProtectedFields lists those of a protection.
func ProtectedFields(c *e2e.Config, crcNamed, counterNamed bool) []ProtectedField {
	fields := []ProtectedField{{c.CRC, "crc", crcNamed}, {c.Counter, "counter", counterNamed}}
	if c.IDMode == e2e.Nibble {
		fields = append(fields, ProtectedField{e2e.Field{Start: c.Counter.Start ^ 4, Bits: 4}, "data_id", true})
	}
	return fields
}

// CheckSettable refuses a signal that the message's protection overwrites.
func (m *Message) CheckSettable(s *dbc.Signal) error {
	if m.E2E == nil {
		return nil
	}
	return CheckOverlap(ProtectedFields(m.E2E, true, true), s)
}

// CheckOverlap refuses a signal that shares a bit with one of the fields.
func CheckOverlap(fields []ProtectedField, s *dbc.Signal) error {
	for _, f := range fields {
		if !slices.ContainsFunc(SignalBits(s), func(bit int) bool { return f.Start <= bit && bit < f.Start+f.Bits }) {
			continue
		}
		if f.Named {
			return fmt.Errorf("%s lies where e2e writes its %s; leave the signal out", s.Name, f.Key)
		}
		return fmt.Errorf("%s lies where the e2e profile has its %s by default; name the right signal with %[2]s: in e2e", s.Name, f.Key)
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
