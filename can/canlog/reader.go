package canlog

import (
	"errors"
	"fmt"
	"io"

	"github.com/lightgw/lightgw/can"
)

// Reader reads the frames of a log in file order.
type Reader struct {
	input   io.Reader
	source  source         // nil until the first Read
	candump *candumpParser // if that is the format
	format  string
	state   state
	err     error // what ended the log
}

// source is an open log of some format.
type source interface {
	// next reads one line or object. An error of type Notice concerns that one
	// alone; any other ends the log.
	next(*Record) (entry, error)
}

// entry is what a line or object turned out to be.
type entry int

const (
	headerEntry entry = iota // also blank lines and the format's own comments
	frameEntry
	errorFrameEntry
	eventEntry
)

// NewReader returns a Reader of r. It reads nothing until the first Read.
func NewReader(r io.Reader, opts Options) *Reader {
	return &Reader{input: r, state: state{notify: opts.Notify, channels: map[string]string{}}}
}

// Format returns "candump", "ASC", "BLF", "TRC" or "CSV", or "" before Read has found out.
func (r *Reader) Format() string { return r.format }

// Read stores the next frame in record, or returns io.EOF. The frame passes
// Validate. Every error but a Notice is final.
func (r *Reader) Read(record *Record) error {
	if r.candump != nil && r.candump.readQuickly(record) {
		return nil
	}
	if r.source == nil && r.err == nil {
		r.err = r.open()
	}
	for r.err == nil {
		*record = Record{}
		found, err := r.source.next(record)
		if err == nil && found == frameEntry {
			if err = r.state.accept(record); err == nil {
				return nil
			}
		}
		if err := r.skip(found, err); err != nil {
			return err
		}
	}
	return r.err
}

// skip reports an entry that is not a frame, and returns an error only for a strict Reader.
func (r *Reader) skip(found entry, err error) error {
	if err == nil {
		switch found {
		case errorFrameEntry:
			r.state.report(ErrorFrame, "error frame")
		case eventEntry:
			r.state.report(Event, "not a CAN frame")
		default:
		}
		return nil
	}
	notice, ok := errors.AsType[Notice](err)
	switch {
	case !ok:
		r.err = err
	case r.state.notify == nil:
		return notice
	default:
		r.state.notify(notice)
	}
	return nil
}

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
