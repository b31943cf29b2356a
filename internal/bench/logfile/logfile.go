// Package logfile reads a user's CAN log for a command: one channel of it, timed
// from its first frame, with a warning for whatever is skipped or adjusted.
package logfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/lightgw/lightgw/can/canlog"
)

// Options says how to read a log. Every field may be left out.
type Options struct {
	Stdin    io.Reader    // what the path "-" reads; default os.Stdin
	Channel  string       // the only channel to read; default all
	Warn     func(string) // gets "file:line: text", a bounded number of times
	Progress io.Writer    // a terminal, for a line that shows how far a long read is

	// Monotonic makes time fit for a replay: it never goes backwards, and the
	// frames of a log without time stamps are a millisecond apart.
	Monotonic bool
}

// Log is an open log.
type Log struct {
	name     string
	reader   *canlog.Reader
	file     *os.File // nil unless Open opened one
	warn     func(string)
	channels channelFilter
	clock    clock
	remarks  remarks
	progress *progress
	frames   int   // on all channels
	err      error // what ended the log
}

// Open opens the log at path, or standard input for "-".
func Open(path string, opts Options) (*Log, error) {
	if path == "-" {
		if opts.Stdin == nil {
			opts.Stdin = os.Stdin
		}
		return New("standard input", opts.Stdin, opts), nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s: is a directory; name a log in it", path)
	}
	file, err := os.Open(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: %w; check the path", path, fs.ErrNotExist)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%s: %w; make the file readable for this user", path, fs.ErrPermission)
	case err != nil:
		return nil, err
	}
	log := New(path, file, opts)
	log.file = file
	return log, nil
}

// New reads a log from r, which Close leaves open; name stands for it in messages.
func New(name string, r io.Reader, opts Options) *Log {
	log := &Log{name: name, warn: opts.Warn, progress: newProgress(name, r, opts.Progress)}
	log.channels.wanted = opts.Channel
	log.clock = clock{monotonic: opts.Monotonic, remark: log.remark}
	log.reader = canlog.NewReader(log.progress, canlog.Options{Notify: log.notice})
	return log
}

// OnPause has flush called before each wait for input and before each warning,
// so that buffered results keep up with a live stream and stay in order.
func (l *Log) OnPause(flush func()) { l.progress.flush = flush }

// Name returns the log's name, as messages give it.
func (l *Log) Name() string { return l.name }

// Place returns "file:line" for a Record's Line, to start a message with.
func (l *Log) Place(line int) string {
	if l.reader.Format() == "BLF" {
		return fmt.Sprintf("%s: object %d", l.name, line)
	}
	return fmt.Sprintf("%s:%d", l.name, line)
}

// Warn passes on a caller's own warning, clear of the progress line.
func (l *Log) Warn(text string) {
	if l.warn != nil {
		l.progress.flush()
		l.progress.erase()
		l.warn(text)
	}
}

// Read stores the next frame in record, or returns io.EOF. Its Time counts from
// the log's first frame, on whatever channel. Other errors are final and start
// with the log's name.
func (l *Log) Read(record *canlog.Record) error {
	for l.err == nil {
		err := l.reader.Read(record)
		if err == nil {
			l.frames++
			l.clock.start(record)
			if !l.channels.passes(record.Channel) {
				continue
			}
			if err = l.clock.adjust(record); err == nil {
				return nil
			}
		}
		l.err = l.end(err)
	}
	return l.err
}

// end sums up, and checks the log as a whole.
func (l *Log) end(err error) error {
	l.progress.erase()
	l.summarise()
	switch {
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("%s: %w", l.name, err)
	case l.frames == 0 && l.remarks.firstDamage != nil:
		damage := l.remarks.firstDamage
		return fmt.Errorf("%s: %s; no frame of the log can be read, so correct it or export it again", l.Place(damage.Line), damage.Text)
	case l.frames == 0:
		l.Warn(l.name + ": the log holds no data or remote frames")
	case !l.channels.matched:
		return fmt.Errorf("%s: %w", l.name, l.channels.mismatch())
	}
	return io.EOF
}

// Close gives any warnings that are still due, and closes what Open opened.
func (l *Log) Close() error {
	l.progress.erase()
	if l.err == nil {
		l.err = fs.ErrClosed
		l.summarise()
	}
	if l.file == nil {
		return nil
	}
	return l.file.Close()
}
