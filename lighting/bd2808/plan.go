package bd2808

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	// refreshPeriod leaves room for a crowded bus within 100 ms of a reset.
	// Assumed: writing and latching unchanged values does not disturb the PWM.
	refreshPeriod = 80 * time.Millisecond

	// These bound a transfer, and so the time that a lamp waits for the bus. It holds
	// one refresh more, so that fades cannot crowd those out.
	writesPerTransfer = 4
	pollsPerTransfer  = 4

	rewriteBytes     = framingBytes + regEN - regMode
	latchBytes       = framingBytes + 1
	maxTransferBytes = (writesPerTransfer+1)*rewriteBytes + latchBytes + pollsPerTransfer*pollBytes

	// At worst every second output is undecided, and splits a write.
	bufferBytes = maxTransferBytes + (writesPerTransfer+1)*framingBytes*Outputs/2
)

// update is what has been written since the last latch. It may span transfers.
type update struct {
	open      bool
	switching bool // it turns outputs on or off, and so does not wait for fades
	writes    int
}

// Plan prepares the next transfer, and reports whether there is one.
func (b *Bus) Plan(now time.Duration) bool {
	if now < b.Due() {
		return false
	}
	if !b.foundReported {
		return true
	}
	t := &b.transfer
	t.began, t.sent, t.polled = now, t.sent[:0], t.polled[:0]
	written := b.planWrites(now)
	b.planRefreshes(now, max(writesPerTransfer-written, 1))
	t.latch = b.update.open && b.updateComplete()
	if t.latch {
		t.sent = appendCommand(t.sent, toEveryChip, regEN, enLatch)
	}
	t.enable = t.latch && !b.enabled
	b.planPolls(now)
	t.readPin = b.lineDue() <= now

	planned := len(t.sent) > 0 || t.readPin
	b.due = 0
	if !planned {
		b.due = b.nextPeriodic()
	}
	return planned
}

func changed(c *chip) bool   { return c.sending == 0 && c.dirty() != 0 }
func switching(c *chip) bool { return c.switching && changed(c) }

func (b *Bus) planWrites(now time.Duration) (written int) {
	for ; written < writesPerTransfer; written++ {
		c := b.nextChip(&b.nextSwitch, switching)
		if c != nil && !b.update.switching {
			b.update = update{switching: true}
		}
		if c == nil {
			c = b.nextChip(&b.nextWrite, changed)
			if c == nil {
				break
			}
		}
		b.planWrite(now, c, c.dirty())
		b.update.writes++
	}
	return written
}

func (b *Bus) planRefreshes(now time.Duration, most int) {
	for range most {
		c := b.nextChip(&b.nextRefresh, func(c *chip) bool { return c.sending == 0 && c.refreshAt <= now })
		if c == nil {
			return
		}
		b.planWrite(now, c, c.decided)
	}
}

// planWrite makes a refresh of any write to a chip that is due for one.
func (b *Bus) planWrite(now time.Duration, c *chip, which lighting.Set) {
	if c.refreshAt <= now {
		which, c.refreshAt = c.decided, now+refreshPeriod
	}
	b.transfer.sent = c.appendWrite(b.transfer.sent, which)
	b.update.open = true
}

// updateComplete also ends an update that has been round all chips, as changes may never stop coming.
func (b *Bus) updateComplete() bool {
	awaited := changed
	if b.update.switching {
		awaited = switching
	}
	return b.update.writes >= len(b.chips) || !b.anyChip(awaited)
}

func (b *Bus) planPolls(now time.Duration) {
	if !b.wiring.ReadBack {
		return
	}
	t, first := &b.transfer, b.nextPoll
	for n := 0; n < len(b.chips) && len(t.polled) < pollsPerTransfer; n++ {
		if i := (first + n) % len(b.chips); b.chips[i].health.pollAt <= now {
			t.sent, t.polled, b.nextPoll = b.chips[i].appendPoll(t.sent), append(t.polled, i), i+1
		}
	}
}

func (b *Bus) nextPeriodic() time.Duration {
	due := b.lineDue()
	for i := range b.chips {
		due = min(due, b.chips[i].refreshAt)
		if b.wiring.ReadBack {
			due = min(due, b.chips[i].health.pollAt)
		}
	}
	return due
}

// nextChip returns the first chip from a cursor on that matches, or nil, and moves the cursor past it.
func (b *Bus) nextChip(cursor *int, matches func(*chip) bool) *chip {
	for n := range b.chips {
		if i := (*cursor + n) % len(b.chips); matches(&b.chips[i]) {
			*cursor = i + 1
			return &b.chips[i]
		}
	}
	return nil
}

func (b *Bus) anyChip(matches func(*chip) bool) bool {
	var cursor int
	return b.nextChip(&cursor, matches) != nil
}
