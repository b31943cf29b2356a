// Package bd2808 drives up to 64 of ROHM's BD2808MUV-M, a 24-channel RGB LED
// driver, on the clock and data lines of one SPI bus. It follows revision 002 of
// the datasheet.
//
// [New] takes the connection and the chips, and [Bus.Set] says what an output should
// do. A Bus never waits: whenever [Bus.Plan] has work, call [Bus.Transfer] and then
// [Bus.Finish]; otherwise sleep until [Bus.Due].
//
// The chips' settings cannot be read, so it never resets one, leaves each used output
// alone until that is first Set, and rewrites all the rest every 80 ms.
package bd2808

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/lighting"
)

const (
	powerUpTime     = 100 * time.Microsecond
	attempts        = 3 // failed transfers in a row that are no longer a glitch
	retryAfterError = 20 * time.Millisecond
)

var errSilent = errors.New("no chip answers on MISO; check the chips' supply, their addresses and the wiring of SDO")

// Wiring is what a bus has beside clock and data.
type Wiring struct {
	ReadBack bool         // SDO reaches MISO
	Enable   lighting.Pin // on OE, or nil; it is raised after the first write and never lowered

	// ErrorLow reads XERR, or is nil. Without read-back, it and Alert find an open
	// LED while the lit outputs are all on one chip. Transfer calls it.
	ErrorLow func() (bool, error)
}

// Bus is the driver of one bus. Only Transfer may run beside its other methods.
type Bus struct {
	conn   spi.Conn
	wiring Wiring
	chips  []chip

	due, notBefore time.Duration
	foundReported  bool // Found has been reported
	enabled        bool // OE is high
	update         update
	line           errorLine

	nextSwitch, nextWrite, nextRefresh, nextPoll int // where the search for each kind of work goes on

	transfer transfer

	link     lighting.Link
	problem  error
	failures int
	reports  []lighting.Report
}

// transfer belongs to Transfer from Plan until Finish.
type transfer struct {
	began                time.Duration
	sent, received       []byte
	polled               []int // the chips whose polls end it
	latch, enable        bool
	readPin, low         bool // at XERR, and what that showed
	err, pinErr, readErr error
}

// New returns the driver for chips. The connection must be in SPI mode 0 with
// 8-bit words; its chip select is not used.
func New(conn spi.Conn, wiring Wiring, chips ...Chip) (*Bus, error) {
	b := &Bus{conn: conn, wiring: wiring, enabled: wiring.Enable == nil}
	for i, c := range chips {
		if err := c.check(); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(chips[:i], func(other Chip) bool { return other.Address == c.Address }) {
			return nil, fmt.Errorf("two bd2808s have address %d; give each chip a different address", c.Address)
		}
		b.chips = append(b.chips, newChip(c))
	}
	b.transfer.sent, b.transfer.received = make([]byte, 0, bufferBytes), make([]byte, bufferBytes)
	return b, nil
}

// Set says what an output of the chip at a position should do, with Amps as its
// mean current. All that is Set between two transfers takes effect together,
// except that going on or off never waits for the fades of more than a few chips.
// An unused output stays dark.
func (b *Bus) Set(chip, output int, drive lighting.Drive) {
	if b.chips[chip].set(output, drive) {
		b.due = 0
	}
}

// Alert tells the bus that XERR has fallen, which brings the next read-back
// forward. Without read-back, the fall counts at the next look at Wiring.ErrorLow.
func (b *Bus) Alert() {
	if !b.wiring.ReadBack {
		b.line.fell = true
		return
	}
	for i := range b.chips {
		if b.chips[i].health.flags != 0 {
			return // an open LED pulls the line in every PWM period
		}
	}
	for i := range b.chips {
		h := &b.chips[i].health
		h.pollAt = min(h.pollAt, h.readAt+pwmPeriod)
	}
	b.due = 0
}

// Restart rewrites one chip. It latches no fault, so a reset would only add a blink.
func (b *Bus) Restart(chip int) {
	b.chips[chip].refreshAt, b.due = 0, 0
}

// Due returns when Plan next has work, unless something is Set before.
func (b *Bus) Due() time.Duration { return max(b.due, b.notBefore) }

// Link returns the state of the wires and, unless they work, what is wrong.
// Without read-back, a link is up while its transfers succeed.
func (b *Bus) Link() (lighting.Link, error) { return b.link, b.problem }

// Settled reports whether all that can be done about the last Set has been done.
func (b *Bus) Settled() bool {
	return b.failures >= attempts || !b.update.open && !b.anyChip(changed)
}

// Transfer sends what Plan has prepared. It touches nothing but the wires and the buffers.
func (b *Bus) Transfer() {
	t := &b.transfer
	t.err, t.pinErr = nil, nil
	if len(t.sent) > 0 {
		t.err = b.conn.Tx(t.sent, t.received[:len(t.sent)])
	}
	if t.enable && t.err == nil {
		t.pinErr = b.wiring.Enable.Out(gpio.High)
	}
	if t.readPin {
		t.low, t.readErr = b.wiring.ErrorLow()
	}
}

// Finish takes in the transfer's result. The reports are valid until the next call.
func (b *Bus) Finish(now time.Duration) []lighting.Report {
	b.reports = b.reports[:0]
	if !b.foundReported {
		b.reportFound(now)
		return b.reports
	}
	t := &b.transfer
	for i := range b.chips {
		if c := &b.chips[i]; c.sending != 0 {
			c.finishWrite(t.err == nil)
		}
	}
	if t.err != nil {
		b.transferFailed(now)
		return b.reports
	}
	if t.latch {
		b.finishLatch(now)
	}
	b.finishPolls(now)
	if t.readPin {
		b.finishPinRead(now)
	}
	if len(t.sent) > 0 {
		b.updateLink()
	}
	return b.reports
}

// reportFound follows the first transfer, which is empty, so that Found comes before any write.
func (b *Bus) reportFound(now time.Duration) {
	b.foundReported, b.notBefore = true, now+powerUpTime
	for i := range b.chips {
		b.reports = append(b.reports, lighting.Report{Chip: i, Found: make([]lighting.Drive, Outputs), Unread: true})
	}
}

func (b *Bus) transferFailed(now time.Duration) {
	for _, i := range b.transfer.polled {
		b.chips[i].health.testing = false // its flags may have been cleared unseen
	}
	b.failures = min(b.failures+1, attempts)
	if b.failures == attempts {
		b.link, b.problem, b.notBefore = lighting.LinkFailed, b.transfer.err, now+retryAfterError
	}
}

func (b *Bus) finishLatch(now time.Duration) {
	b.update = update{}
	b.enabled = b.enabled || b.transfer.pinErr == nil
	for i := range b.chips {
		b.chips[i].health.latched(now)
	}
}

func (b *Bus) finishPolls(now time.Duration) {
	t := &b.transfer
	polls := t.received[len(t.sent)-pollBytes*len(t.polled):]
	for n, i := range t.polled {
		report := b.chips[i].finishPoll(t.began, now, polls[n*pollBytes:], b.enabled && !t.enable)
		report.Chip = i
		b.reports = append(b.reports, report)
	}
}

func (b *Bus) updateLink() {
	b.failures = 0
	switch {
	case b.transfer.pinErr != nil:
		b.link, b.problem = lighting.LinkFailed, b.transfer.pinErr
	case !b.enabled: // the pin's last error stands until the next latch
	case b.anyChip(func(c *chip) bool { return !c.health.silent }):
		b.link, b.problem = lighting.LinkUp, nil
	default:
		b.link, b.problem = lighting.LinkSilent, errSilent
	}
}
