// Package canlog reads the logs that CAN tools record, and writes candump -l logs.
//
// A Reader detects the format from the content: candump (-l and the screen forms), Vector
// ASC and BLF, PEAK TRC, or SavvyCAN/GVRET CSV, each also gzipped, and the text
// formats in UTF-8, UTF-16 or Windows-1252. It streams in constant memory.
//
// Start with [NewReader], and call [Reader.Read] until it returns [io.EOF].
// [Options] says how damaged lines are handled. A [Writer] takes the same records.
package canlog

import (
	"fmt"
	"time"

	"github.com/lightgw/lightgw/can"
)

// Record is one data or remote frame of a log.
type Record struct {
	// Time counts from the log's own origin, such as 1970 or the start of the
	// measurement. It may be negative or go backwards.
	Time    time.Duration
	Untimed bool   // the log gives the frame no time stamp, and Time is zero
	Channel string // as the log writes it, such as "can0" or "1"; empty if it does not
	Frame   can.Frame
	Line    int // from 1; in a BLF, the number of the object
}

// Options holds the settings of a Reader. The zero value is strict.
type Options struct {
	// Notify is called for everything that Read skips or changes, except headers and
	// blank lines. If it is nil, Read returns Damaged and CutOff notices as errors,
	// after which reading can continue, and drops the others.
	Notify func(Notice)
}

// Kind says what a Notice is about.
type Kind int

// The kinds of Notice.
const (
	ErrorFrame Kind = iota + 1 // an error frame was skipped
	Event                      // a status, a comment or another bus's traffic was skipped
	Damaged                    // something unreadable was skipped
	CutOff                     // the log ends in the middle of something
	Assumed                    // the log is unusual or ambiguous, and Text says how it was read
)

// Notice is a warning about one place in a log.
type Notice struct {
	Kind Kind
	Line int // as in Record
	Text string
}

// Error returns "line N: text".
func (n Notice) Error() string {
	return fmt.Sprintf("line %d: %s", n.Line, n.Text)
}
