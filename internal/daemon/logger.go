package daemon

import (
	"bytes"
	"fmt"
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

// NewLogger returns a logger that never waits for w: when w falls behind, lines
// are dropped and counted. Sync waits a moment for those that are queued.
func NewLogger(w io.Writer, level zapcore.Level, asJSON bool) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime, format.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewConsoleEncoder(format)
	if asJSON {
		encoder = zapcore.NewJSONEncoder(format)
	}
	queue := &logQueue{lines: make(chan logLine, logDepth)}
	go queue.drain(w, zap.New(zapcore.NewCore(encoder.Clone(), zapcore.AddSync(w), level)))
	return zap.New(zapcore.NewCore(encoder, queue, level))
}

type logQueue struct {
	lines   chan logLine
	dropped atomic.Uint64
}

type logLine struct {
	text    []byte
	reached chan struct{} // instead of text: closed when all before it is written
}

func (q *logQueue) Write(text []byte) (int, error) {
	select {
	case q.lines <- logLine{text: bytes.Clone(text)}:
	default:
		q.dropped.Add(1)
	}
	return len(text), nil
}

func (q *logQueue) Sync() error {
	mark, patience := logLine{reached: make(chan struct{})}, time.After(logPatience)
	for lines := q.lines; ; lines = nil {
		select {
		case lines <- mark:
		case <-mark.reached:
			return nil
		case <-patience:
			return fmt.Errorf("the log's reader has not taken %d lines", len(q.lines))
		}
	}
}

func (q *logQueue) drain(w io.Writer, direct *zap.Logger) {
	for line := range q.lines {
		if n := q.dropped.Swap(0); n > 0 {
			direct.Warn("the log's reader fell behind", zap.Uint64("dropped", n))
		}
		if line.reached != nil {
			close(line.reached)
			continue
		}
		_, _ = w.Write(line.text) // there is nowhere to report a broken log
	}
}
