package daemon

import (
	"bytes"
	"io"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

const (
	logDepth    = 1024
	logPatience = time.Second // for the last lines, when the output is stuck
)

// Logger never waits for its output: when that falls behind, lines are dropped and counted.
type Logger struct {
	*zap.Logger
	queue *logQueue
}

// NewLogger returns a logger that writes to w.
func NewLogger(w io.Writer, level zapcore.Level, asJSON bool) Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime, format.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewConsoleEncoder(format)
	if asJSON {
		encoder = zapcore.NewJSONEncoder(format)
	}
	queue := &logQueue{lines: make(chan []byte, logDepth), closing: make(chan struct{}), drained: make(chan struct{})}
	go queue.drain(w, zap.New(zapcore.NewCore(encoder.Clone(), zapcore.AddSync(w), level)))
	return Logger{zap.New(zapcore.NewCore(encoder, zapcore.AddSync(queue), level)), queue}
}

// Close waits a moment for the queued lines to be written. Later ones are lost.
func (l Logger) Close() {
	close(l.queue.closing)
	select {
	case <-l.queue.drained:
	case <-time.After(logPatience):
	}
}

type logQueue struct {
	lines            chan []byte
	dropped          atomic.Uint64
	closing, drained chan struct{}
}

func (q *logQueue) Write(text []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(text):
	default:
		q.dropped.Add(1)
	}
	return len(text), nil
}

func (q *logQueue) drain(w io.Writer, direct *zap.Logger) {
	defer close(q.drained)
	for {
		select {
		case line := <-q.lines:
			_, _ = w.Write(line) // there is nowhere to report a broken log
			if n := q.dropped.Swap(0); n > 0 {
				direct.Warn("the log's reader fell behind", zap.Uint64("dropped", n))
			}
		case <-q.closing:
			if len(q.lines) == 0 {
				return
			}
		}
	}
}
