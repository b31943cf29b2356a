package canlog

import (
	"fmt"

	"github.com/lightgw/lightgw/can"
)

// state is what the formats share while they read one log.
type state struct {
	line        int
	notify      func(Notice)
	channels    map[string]string
	lastChannel string
}

func (s *state) report(kind Kind, text string) {
	if s.notify != nil {
		s.notify(Notice{kind, s.line, text})
	}
}

// channel returns name as a string, and allocates only for a new one.
func (s *state) channel(name []byte) string {
	const remembered, longestRemembered = 1024, 256
	if string(name) == s.lastChannel {
		return s.lastChannel
	}
	known, ok := s.channels[string(name)]
	if !ok {
		known = string(name)
		if len(s.channels) < remembered && len(known) <= longestRemembered {
			s.channels[known] = known
		}
	}
	s.lastChannel = known
	return known
}

// accept makes the record's frame one that a bus can carry, or refuses it.
func (s *state) accept(record *Record) error {
	record.Line = s.line
	frame := &record.Frame
	if frame.Validate() == nil {
		return nil
	}
	if frame.ID > can.MaxStandardID && frame.ID <= can.MaxExtendedID && !frame.Extended {
		frame.Extended = true
		s.report(Assumed, fmt.Sprintf("id %X needs more than 11 bits, so it is taken as extended", frame.ID))
	}
	if frame.FD && frame.Remote {
		frame.Remote = false
		s.report(Assumed, "CAN FD has no remote frames, so the remote flag is ignored")
	}
	if padded := uint8(can.PaddedLen(int(frame.Len))); frame.FD && padded > frame.Len {
		s.report(Assumed, fmt.Sprintf("CAN FD cannot carry %d bytes, so zeros pad them to %d", frame.Len, padded))
		frame.Len = padded
	}
	if err := frame.Validate(); err != nil {
		return Notice{Damaged, s.line, err.Error()}
	}
	return nil
}
