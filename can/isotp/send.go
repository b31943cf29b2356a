package isotp

import (
	"time"

	"github.com/lightgw/lightgw/can"
)

type transmission struct {
	buffer, rest []byte
	sequence     byte
	awaitingFlow bool
	waits        int
	leftInBlock  int // below 1: no limit
	gap          time.Duration
	lastAt       time.Duration // of the last consecutive frame; negative before the first
	due          time.Duration // of the next frame, or the end of the wait for flow control
}

// Send copies a message and sends its first frame, giving up any message that
// is still being sent. An empty message does only the latter.
func (c *Conn) Send(now time.Duration, message []byte) {
	c.out = transmission{buffer: append(c.out.buffer[:0], message...), sequence: 1, lastAt: -1}
	switch n := len(message); {
	case n == 0:
	case n <= singleCapacity(can.MaxClassicLen):
		c.emit(message, single|byte(n))
	case n <= singleCapacity(c.frameLen()):
		c.emit(message, single, byte(n))
	case n <= maxShortLen:
		c.out.rest = c.emit(c.out.buffer, first|byte(n>>8), byte(n))
	default:
		c.out.rest = c.emit(c.out.buffer, first, 0, byte(n>>24), byte(n>>16), byte(n>>8), byte(n))
	}
	c.out.awaitFlow(now)
}

func (t *transmission) awaitFlow(now time.Duration) { t.awaitingFlow, t.due = true, now+timeout }

func (c *Conn) abandon(reason error) error {
	c.out.rest = nil
	return reason
}

func (c *Conn) receiveFlow(now time.Duration, data []byte) error {
	out := &c.out
	if !c.Sending() || !out.awaitingFlow || len(data) < 3 {
		return nil
	}
	if now > out.due {
		return c.abandon(ErrTimeout)
	}
	switch data[0] & 0x0F {
	case flowContinue:
		out.awaitingFlow, out.waits, out.due = false, 0, now
		out.leftInBlock, out.gap = int(data[1]), max(decodeSTmin(data[2]), c.cfg.MinGap)
		if out.lastAt >= 0 {
			out.due = max(now, out.lastAt+out.gap)
		}
	case flowWait:
		out.waits++
		if out.waits > maxWaits {
			return c.abandon(ErrTimeout)
		}
		out.awaitFlow(now)
	case flowOverflow:
		return c.abandon(ErrOverflow)
	default:
		return c.abandon(ErrFlow)
	}
	return nil
}

func (c *Conn) sendConsecutive(now time.Duration) {
	out := &c.out
	out.rest = c.emit(out.rest, consecutive|out.sequence)
	out.sequence, out.lastAt, out.due = (out.sequence+1)&0x0F, now, now+out.gap
	out.leftInBlock--
	if out.leftInBlock == 0 {
		out.awaitFlow(now)
	}
}

// STmin counts milliseconds from 00 to 7F, and tenths of one from F1 to F9.
const (
	longestSTmin = 0x7F
	tenthsSTmin  = 0xF0
	tenth        = 100 * time.Microsecond
)

func decodeSTmin(code byte) time.Duration {
	if code > tenthsSTmin && code <= tenthsSTmin+9 {
		return time.Duration(code-tenthsSTmin) * tenth
	}
	return time.Duration(min(code, longestSTmin)) * time.Millisecond
}

func encodeSTmin(gap time.Duration) byte {
	gap = min(max(gap, 0), longestSTmin*time.Millisecond)
	if gap > 0 && gap <= 9*tenth {
		return tenthsSTmin + byte((gap+tenth-1)/tenth)
	}
	return byte((gap + time.Millisecond - 1) / time.Millisecond)
}
