package canlog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

const maxLineBytes = 64 << 10

// line is one line of text, without its end.
type line struct {
	text []byte
	open bool // no line end followed, so it may be cut off
}

// lineReader splits text into lines. Unlike bufio.Scanner, it can look ahead and
// lets a parser work straight from its buffer.
type lineReader struct {
	input  io.Reader
	buffer []byte
	unread []byte // the part of buffer that is not yet split
	ahead  []line // split, but not yet taken
	err    error  // what follows unread
}

var errLongLine = fmt.Errorf("longer than the limit of %d KiB; check that the file is a CAN log", maxLineBytes>>10)

// next returns a line that is valid until the next call of next.
func (l *lineReader) next() (line, bool) {
	if len(l.ahead) == 0 {
		return l.split(false)
	}
	first := l.ahead[0]
	l.ahead = l.ahead[1:]
	return first, true
}

// peek returns the text of a coming line; 0 is the next one.
func (l *lineReader) peek(index int) ([]byte, bool) {
	for index >= len(l.ahead) {
		coming, ok := l.split(true)
		if !ok {
			return nil, false
		}
		l.ahead = append(l.ahead, coming)
	}
	return l.ahead[index].text, true
}

func (l *lineReader) split(keepEarlier bool) (line, bool) {
	for searched := 0; ; l.fill(keepEarlier) {
		text, window := l.unread, min(len(l.unread), maxLineBytes+1)
		if n := bytes.IndexByte(text[searched:window], '\n'); n >= 0 {
			l.unread = text[searched+n+1:]
			return line{text: text[:searched+n]}, true
		}
		searched = window
		if searched > maxLineBytes {
			l.err = errLongLine
		}
		if l.err != nil {
			l.unread = nil
			return line{text, true}, len(text) > 0 && errors.Is(l.err, io.EOF)
		}
	}
}

func (l *lineReader) fill(keepEarlier bool) {
	if len(l.unread) == cap(l.unread) {
		if keepEarlier || l.buffer == nil {
			l.buffer = make([]byte, 2*maxLineBytes)
		}
		l.unread = l.buffer[:copy(l.buffer, l.unread)]
	}
	var n int
	n, l.err = l.input.Read(l.unread[len(l.unread):cap(l.unread)])
	l.unread = l.unread[:len(l.unread)+n]
}

// failure returns what ended the text, on the line with that number.
func (l *lineReader) failure(number int) error {
	if errors.Is(l.err, errLongLine) {
		return fmt.Errorf("line %d is %w", number, l.err)
	}
	return l.err
}
