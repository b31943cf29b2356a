package decode

import (
	"bufio"
	"encoding/hex"
	"io"
	"strconv"

	"github.com/lightgw/lightgw/can/canlog"
	"github.com/lightgw/lightgw/internal/bench/logfile"
)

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
