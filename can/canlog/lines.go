package canlog

import (
	"bufio"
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

// lineReader splits text into lines, and can look ahead.
type lineReader struct {
	input *bufio.Reader
	ahead []line
	count int   // lines taken from input
	err   error // what follows the lines in ahead
}

func newLineReader(r io.Reader) *lineReader {
	return &lineReader{input: bufio.NewReaderSize(r, maxLineBytes+1)}
}

// next returns a line that is valid until the next call of next or peek.
func (l *lineReader) next() (line, bool) {
	if len(l.ahead) == 0 {
		return l.read()
	}
	first := l.ahead[0]
	l.ahead = l.ahead[1:]
	return first, true
}

// peek returns the text of a coming line; 0 is the next one.
func (l *lineReader) peek(index int) ([]byte, bool) {
	for index >= len(l.ahead) {
		coming, ok := l.read()
		if !ok {
			return nil, false
		}
		l.ahead = append(l.ahead, line{bytes.Clone(coming.text), coming.open})
	}
	return l.ahead[index].text, true
}

func (l *lineReader) read() (line, bool) {
	if l.err != nil {
		return line{}, false
	}
	text, err := l.input.ReadSlice('\n')
	l.count++
	switch {
	case err == nil:
		return line{text: text[:len(text)-1]}, true
	case errors.Is(err, bufio.ErrBufferFull):
		l.err = fmt.Errorf("line %d is longer than the limit of %d KiB; check that the file is a CAN log", l.count, maxLineBytes>>10)
		return line{}, false
	}
	l.err = err
	return line{text, true}, len(text) > 0
}
