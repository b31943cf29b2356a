package linux

import (
	"sync"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// LogWindow is the time that Burst counts for.
const LogWindow = time.Minute

// ThrottledLog lets Burst lines through in a minute. The last of the rest follows when the
// minute ends, so that the log never stays at an outdated state or count. From then
// on there is only that one line a minute, until a minute passes without any.
type ThrottledLog struct {
	Burst int
	Off   bool // every line goes through

	mutex  sync.Mutex
	lines  int // offered in this window, or more
	latest *line
	window *time.Timer
}

type line struct {
	to      *zap.Logger
	level   zapcore.Level
	message string
	fields  []zap.Field
}

// Write logs a line now, later or never.
func (t *ThrottledLog) Write(to *zap.Logger, level zapcore.Level, message string, fields ...zap.Field) {
	if t.Off {
		to.Log(level, message, fields...)
		return
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.lines == 0 {
		t.window = time.AfterFunc(LogWindow, t.endWindow)
	}
	t.lines++
	if t.lines <= t.Burst {
		to.Log(level, message, fields...)
	} else {
		t.latest = &line{to, level, message, fields}
	}
}

func (t *ThrottledLog) endWindow() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.flush() {
		t.lines = t.Burst
		t.window.Reset(LogWindow)
	}
}

// Close writes the line that is waiting.
func (t *ThrottledLog) Close() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.window != nil {
		t.window.Stop()
	}
	t.flush()
}

func (t *ThrottledLog) flush() (wrote bool) {
	l, skipped := t.latest, t.lines-t.Burst-1
	t.lines, t.latest = 0, nil
	if l == nil {
		return false
	}
	if skipped > 0 {
		l.fields = append(l.fields, zap.Int("lines_skipped", skipped))
	}
	l.to.Log(l.level, l.message, l.fields...)
	return true
}
