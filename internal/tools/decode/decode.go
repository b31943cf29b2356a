// Package decode prints the frames or signals of a log, and lists what a DBC holds.
package decode

import (
	"bufio"
	"encoding/hex"
	"errors"
	"io"
	"strconv"

	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/internal/bench/logfile"
)

// Options says what to print, and how.
type Options struct {
	JSON   bool
	Filter *Filter // nil for every signal
}

// OutputError is a failure to write the results, which is not caused by the input.
type OutputError struct{ Err error }

func (e OutputError) Error() string { return "cannot write the results: " + e.Err.Error() }
func (e OutputError) Unwrap() error { return e.Err }

func outputError(err error) error {
	if err == nil {
		return nil
	}
	return OutputError{err}
}

// printer buffers what it makes of each record. Flush repeats any failure to write.
type printer interface {
	Write(*canlog.Record) error
	Flush() error
}

func printAll(log *logfile.Log, to printer) error {
	log.OnPause(func() { _ = to.Flush() })
	var record canlog.Record
	for {
		switch err := log.Read(&record); {
		case errors.Is(err, io.EOF):
			return outputError(to.Flush())
		case err != nil:
			return errors.Join(err, outputError(to.Flush()))
		}
		if err := to.Write(&record); err != nil {
			return outputError(err)
		}
	}
}

const outputBytes = 64 << 10

// Frames prints each frame of the log, as candump -l does or as JSON.
func Frames(w io.Writer, log *logfile.Log, opts Options) error {
	if !opts.JSON {
		return printAll(log, canlog.NewWriter(w))
	}
	return printAll(log, &framePrinter{output: bufio.NewWriterSize(w, outputBytes)})
}

type framePrinter struct {
	output *bufio.Writer
	line   []byte
}

func (p *framePrinter) Flush() error { return p.output.Flush() }

func (p *framePrinter) Write(record *canlog.Record) error {
	frame := &record.Frame
	line := appendJSONTime(p.line[:0], record.Time)
	line = appendJSONString(append(line, `,"channel":`...), record.Channel)
	line = strconv.AppendUint(append(line, `,"id":`...), uint64(frame.ID), 10)
	for _, flag := range [...]struct {
		set  bool
		text string
	}{
		{frame.Extended, `,"extended":true`},
		{frame.Remote, `,"remote":true`},
		{frame.FD, `,"fd":true`},
		{frame.BitRateSwitch, `,"brs":true`},
		{frame.ErrorPassive, `,"esi":true`},
	} {
		if flag.set {
			line = append(line, flag.text...)
		}
	}
	line = strconv.AppendUint(append(line, `,"length":`...), uint64(frame.Len), 10)
	line = hex.AppendEncode(append(line, `,"data":"`...), frame.Payload())
	line = append(line, "\"}\n"...)
	p.line = line
	_, err := p.output.Write(line)
	return err
}
