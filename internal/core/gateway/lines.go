package gateway

import (
	"time"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/safety"
)

// After a line works again, the chips on it need this long to notice.
const lineRecovery = 200 * time.Millisecond

type watchedLine struct {
	watched
	blamedUntil time.Duration // for the inputs that chips find missing
}

// WriteLine does a PWM line's I/O. Like Transfer, it may be called from another goroutine.
func (g *Gateway) WriteLine(line int) { g.dimmer.Write(line) }

// FinishLine takes in the result of WriteLine.
func (g *Gateway) FinishLine(now time.Duration, line int) {
	g.dimmer.Finish(now, line)
	g.changed()
}

// LineFailed reports whether a line's last write has failed or timed out.
func (g *Gateway) LineFailed(line int) bool { return g.dimmer.LineError(line) != nil }

func (g *Gateway) watchLines() {
	for i := range g.lines {
		l, err := &g.lines[i], g.dimmer.LineError(i)
		l.see(safety.NoFault, nil)
		switch {
		case err != nil:
			l.see(safety.PWMError, err)
			l.blamedUntil = g.now + lineRecovery
		case g.dimmer.Starting(i):
			l.blamedUntil = g.now + lineRecovery
		default:
			g.recordWorkingLine(i)
		}
		g.watch(&l.watched, fault.OfLine(l.reported, i))
	}
}
