package canlog

import (
	"bufio"
	"io"
	"strconv"
	"time"
)

// Writer writes a log as candump -l does, which canplayer and most other tools read.
type Writer struct {
	output *bufio.Writer
	line   []byte
}

// NewWriter returns a buffered Writer: call Flush at the end.
func NewWriter(w io.Writer) *Writer {
	return &Writer{output: bufio.NewWriterSize(w, 64<<10)}
}

// Write adds one line, with the time rounded to a microsecond. An empty channel
// becomes can0, and characters that would break the line become underscores. It
// refuses a frame that fails Validate.
func (w *Writer) Write(record *Record) error {
	if err := record.Frame.Validate(); err != nil {
		return err
	}
	line := appendSeconds(append(w.line[:0], '('), record.Time)
	line = appendChannel(append(line, ") "...), record.Channel)
	w.line = append(record.Frame.Append(append(line, ' ')), '\n')
	_, err := w.output.Write(w.line)
	return err
}

// Flush writes out the lines that are still buffered.
func (w *Writer) Flush() error { return w.output.Flush() }

func appendSeconds(line []byte, t time.Duration) []byte {
	micros := t.Round(time.Microsecond).Microseconds()
	if micros < 0 {
		line, micros = append(line, '-'), -micros
	}
	line = strconv.AppendInt(line, micros/1e6, 10)
	point := len(line)
	line = strconv.AppendInt(line, 1e6+micros%1e6, 10) // the leading 1 keeps the zeros
	line[point] = '.'
	return line
}

func appendChannel(line []byte, name string) []byte {
	if name == "" {
		name = "can0"
	}
	for _, char := range []byte(name) {
		if char <= ' ' || char == '#' {
			char = '_'
		}
		line = append(line, char)
	}
	return line
}
