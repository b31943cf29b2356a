package canlog

import (
	"bufio"
	"bytes"
	"compress/gzip"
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
	strict  bool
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
	reader := &Reader{input: r, strict: opts.Notify == nil}
	reader.state.notify = opts.Notify
	return reader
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

// skip accounts for what gave no frame, and returns an error only for a strict Reader.
func (r *Reader) skip(found entry, err error) error {
	if err == nil {
		switch found {
		case errorFrameEntry:
			r.state.tell(ErrorFrame, "error frame")
		case eventEntry:
			r.state.tell(Event, "not a CAN frame")
		default:
		}
		return nil
	}
	notice, ok := errors.AsType[Notice](err)
	switch {
	case !ok:
		r.err = err
	case r.strict:
		return notice
	default:
		r.state.notify(notice)
	}
	return nil
}

func (r *Reader) open() error {
	input, head, err := peek(r.input)
	if err == nil && bytes.HasPrefix(head, []byte("\x1F\x8B")) {
		input, head, err = peek(&gzipReader{packed: input})
	}
	if err != nil {
		return err
	}
	if bytes.HasPrefix(head, []byte(blfSignature)) {
		r.format = "BLF"
		r.source, err = openBLF(input, &r.state)
		return err
	}
	if err := refuseForeign(head); err != nil {
		return err
	}
	text, format, err := openText(input, &r.state)
	if err != nil {
		return err
	}
	r.source, r.format = text, format
	r.candump, _ = text.parser.(*candumpParser)
	return nil
}

// peek returns the signature at the start of r, and a reader that still holds it.
func peek(r io.Reader) (*bufio.Reader, []byte, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(4)
	if errors.Is(err, io.EOF) {
		return bufio.NewReader(bytes.NewReader(head)), head, nil
	}
	return buffered, head, err
}

// gzipReader says what gzip's errors mean, apart from io.ErrUnexpectedEOF.
type gzipReader struct {
	packed   io.Reader
	unpacked *gzip.Reader
}

func (g *gzipReader) Read(p []byte) (n int, err error) {
	if g.unpacked == nil {
		g.unpacked, err = gzip.NewReader(g.packed)
	}
	if err == nil {
		n, err = g.unpacked.Read(p)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("cannot unpack the gzip data: %w; copy or compress the log again", err)
	}
	return n, err
}

// refuseForeign names the files that are often brought in place of a readable log.
func refuseForeign(head []byte) error {
	const (
		unpack  = "unpack it first"
		convert = "convert it to ASC, BLF or candump -l"
	)
	for _, foreign := range []struct{ signature, name, mend string }{
		{"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save it as CSV"},
		{"7z\xBC\xAF", "a 7z archive", unpack},
		{"Rar!", "a RAR archive", unpack},
		{"\xFD7zX", "compressed with xz", unpack},
		{"\x28\xB5\x2F\xFD", "compressed with zstd", unpack},
		{"BZh", "compressed with bzip2", unpack},
		{"\x1F\x8B", "gzipped twice", unpack},
		{"MDF ", "an MDF file", convert},
		{"UnFi", "an unfinalised MDF file", convert},
		{"\xD4\xC3\xB2\xA1", "a pcap capture", convert},
		{"\x4D\x3C\xB2\xA1", "a pcap capture", convert},
		{"\n\r\r\n", "a pcapng capture", convert},
	} {
		if bytes.HasPrefix(head, []byte(foreign.signature)) {
			return fmt.Errorf("the file is %s; %s", foreign.name, foreign.mend)
		}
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

func (s *state) tell(kind Kind, text string) {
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
		if s.channels == nil {
			s.channels = map[string]string{}
		}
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
		s.tell(Assumed, fmt.Sprintf("id %X needs more than 11 bits, so it is taken as extended", frame.ID))
	}
	if frame.FD && frame.Remote {
		frame.Remote = false
		s.tell(Assumed, "CAN FD has no remote frames, so the remote flag is ignored")
	}
	if padded := uint8(can.PaddedLen(int(frame.Len))); frame.FD && padded > frame.Len {
		s.tell(Assumed, fmt.Sprintf("CAN FD cannot carry %d bytes, so zeros pad them to %d", frame.Len, padded))
		frame.Len = padded
	}
	if err := frame.Validate(); err != nil {
		return Notice{Damaged, s.line, err.Error()}
	}
	return nil
}
