// Package decode prints the frames or signals of a log, and lists what a DBC holds.
package decode

import (
	"errors"
	"io"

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
