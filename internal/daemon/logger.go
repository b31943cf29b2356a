package daemon

import (
	"bytes"
	"cmp"
	"io"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/buffer"
	"go.uber.org/zap/zapcore"
)

const logCloseTimeout = time.Second // for the last lines, when the output is stuck

// Logger never waits for its output: when that falls behind, lines are dropped and counted.
type Logger struct {
	*zap.Logger
	queue logQueue
}

// LogFormat says how lines are written.
type LogFormat struct {
	JSON     bool
	Journald bool // each line begins with its priority, and text leaves the time and the level to the journal
}

func (f LogFormat) encoder() zapcore.Encoder {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime, format.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	switch {
	case f.JSON && f.Journald:
		return prioritized{zapcore.NewJSONEncoder(format)}
	case f.JSON:
		return zapcore.NewJSONEncoder(format)
	case f.Journald:
		format.TimeKey, format.LevelKey, format.ConsoleSeparator = zapcore.OmitKey, zapcore.OmitKey, " "
		return prioritized{zapcore.NewConsoleEncoder(format)}
	}
	return zapcore.NewConsoleEncoder(format)
}

// prioritized begins each line with the syslog priority that journald reads, as in <4>.
type prioritized struct{ zapcore.Encoder }

var (
	priorities  = map[zapcore.Level]string{zap.DebugLevel: "<7>", zap.InfoLevel: "<6>", zap.WarnLevel: "<4>"}
	lineBuffers = buffer.NewPool()
)

func (p prioritized) Clone() zapcore.Encoder { return prioritized{p.Encoder.Clone()} }

func (p prioritized) EncodeEntry(entry zapcore.Entry, fields []zapcore.Field) (*buffer.Buffer, error) {
	text, err := p.Encoder.EncodeEntry(entry, fields)
	if err != nil {
		return nil, err
	}
	defer text.Free()
	lines := lineBuffers.Get()
	for line := range bytes.Lines(text.Bytes()) {
		lines.AppendString(cmp.Or(priorities[entry.Level], "<3>"))
		lines.AppendBytes(line)
	}
	return lines, nil
}

// NewLogger returns a logger that writes to w.
func NewLogger(w io.Writer, level zapcore.Level, format LogFormat) Logger {
	encoder := format.encoder()
	direct := zap.New(zapcore.NewCore(encoder.Clone(), zapcore.AddSync(w), level))
	queue := logQueue{startQueue(
		func(line []byte) { _, _ = w.Write(line) }, // there is nowhere to report a broken log
		func(n uint64) { direct.Warn("the log's reader is too slow", zap.Uint64("dropped", n)) },
	)}
	return Logger{zap.New(zapcore.NewCore(encoder, zapcore.AddSync(queue), level)), queue}
}

// Close waits a moment for the queued lines to be written. Later ones are lost.
func (l Logger) Close() {
	close(l.queue.closing)
	select {
	case <-l.queue.drained:
	case <-time.After(logCloseTimeout):
	}
}

type logQueue struct{ *queue[[]byte] }

func (q logQueue) Write(line []byte) (int, error) {
	q.add(bytes.Clone(line))
	return len(line), nil
}
