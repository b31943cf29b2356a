// Package bd7844 drives up to 14 of ROHM's BD7844AEFV-LB, a 16-channel PWM switch
// for LEDs, on one I²C bus. It follows revision 002 of the datasheet.
//
// [New] takes the connection and the chips, and [Bus.Set] says what an output should
// do. A Bus never waits: whenever [Bus.Plan] has work, call [Bus.Transfer] and then
// [Bus.Finish]; otherwise sleep until [Bus.Due].
//
// It takes running chips over without a reset, and leaves each used output alone
// until that is first Set.
package bd7844

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/i2c"

	"github.com/lightgw/lightgw/lighting"
)

const (
	powerUpTime = 100 * time.Microsecond
	attempts    = 3 // failed transfers in a row that are no longer a glitch
	pulsePeriod = time.Second
	mostPulses  = 3 // in one outage, while some output should be lit
)

// Wiring is what the driver needs to know of a bus beside its chips.
type Wiring struct {
	// Reset is the pin on every RESETB, or nil. It is held high. A pulse can free a
	// jammed bus, and is given only while no chip answers: when all should be dark,
	// or a few times when an output has to go on or off and the outage has lasted a second.
	Reset lighting.Pin

	// IsNACK tells a missing acknowledge from a failure of the controller, and so
	// LinkSilent from LinkFailed. Without it, every error counts as the former.
	IsNACK func(error) bool
}

// Bus is the driver of one bus. Only Transfer may run beside its other methods.
type Bus struct {
	conn   i2c.Bus
	wiring Wiring
	chips  []chip

	due, notBefore time.Duration
	started        bool
	pinAt          time.Duration // the earliest time for the next use of the pin
	pinErr         error         // of the last

	successes   uint          // counts the transfers that succeeded
	lastSuccess time.Duration // the last of them
	pulses      int           // since then, while some output should be lit

	nextSwitch, nextWrite int  // where the search for each kind of write goes on
	checksTurn            bool // checks and fades take turns on a crowded bus

	// These belong to Transfer from Plan until Finish.
	position int // of the job's chip, or pinJob
	pulse    bool
	job      job

	reports []lighting.Report
}

const pinJob = -1

// New returns the driver for chips. It refuses the reserved addresses.
func New(conn i2c.Bus, wiring Wiring, chips ...Chip) (*Bus, error) {
	b := &Bus{conn: conn, wiring: wiring}
	for i, c := range chips {
		if err := c.check(); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(chips[:i], func(other Chip) bool { return other.Address == c.Address }) {
			return nil, fmt.Errorf("two bd7844s have address %#02x; give each chip a different address", c.Address)
		}
		b.chips = append(b.chips, newChip(c))
	}
	return b, nil
}

// Set says what an output of the chip at a position should do, with Amps as its
// mean current. An unused output stays dark.
func (b *Bus) Set(chip, output int, drive lighting.Drive) {
	if b.chips[chip].set(output, drive) {
		b.due = 0
	}
}

// Alert does nothing: the chip has no error line.
func (b *Bus) Alert() {}

// Restart rewrites one chip. It latches no fault, so a reset would only add a blink.
func (b *Bus) Restart(chip int) {
	b.chips[chip].restart, b.due = true, 0
}

// Due returns when Plan next has work, unless something is Set before.
func (b *Bus) Due() time.Duration { return max(b.due, b.notBefore) }

// Settled reports whether all that can be done about the last Set has been done.
func (b *Bus) Settled() bool {
	for i := range b.chips {
		if c := &b.chips[i]; !c.foundReported || c.wantsWrite() || !c.identified && c.goodReadings > 0 {
			return false
		}
	}
	return true
}

// Link returns the state of the wires and, unless they work, what is wrong.
// A link is up while transfers with any chip succeed; Report.Answer tells which.
// A write-only chip has no reports, so the link fails if the controller cannot write to it.
func (b *Bus) Link() (lighting.Link, error) {
	if b.pinErr != nil {
		return lighting.LinkFailed, b.pinErr
	}
	for i := range b.chips {
		if b.chips[i].unwritable {
			return b.linkState(b.chips[i].problem)
		}
	}
	link, problem, untried := lighting.LinkUnknown, error(nil), false
	for i := range b.chips {
		switch c := &b.chips[i]; {
		case c.misses == attempts:
			if state, why := b.linkState(c.problem); state > link {
				link, problem = state, why
			}
		case c.identified && c.foundReported:
			return lighting.LinkUp, nil
		default:
			untried = true
		}
	}
	if untried {
		return lighting.LinkUnknown, nil
	}
	return link, problem
}

// linkState says what a chip's problem means if all chips have one.
func (b *Bus) linkState(problem error) (lighting.Link, error) {
	switch {
	case errors.Is(problem, errOtherDevice):
		return lighting.LinkMismatched, errOtherDevice
	case errors.Is(problem, errNoAnswer), b.wiring.IsNACK != nil && b.wiring.IsNACK(problem):
		return lighting.LinkSilent, errNoAnswer
	case b.wiring.IsNACK == nil:
		return lighting.LinkSilent, problem
	}
	return lighting.LinkFailed, problem
}

// Transfer does what Plan has prepared. It touches nothing but the wires and the buffers.
func (b *Bus) Transfer() {
	switch {
	case b.position != pinJob:
		b.job.err = b.job.run(b.conn)
	case b.pulse: // 10 ns are enough
		b.job.err = errors.Join(b.wiring.Reset.Out(gpio.Low), b.wiring.Reset.Out(gpio.High))
	case b.wiring.Reset != nil:
		b.job.err = b.wiring.Reset.Out(gpio.High)
	}
}

// Finish takes in the transfer's result. The reports are valid until the next call.
func (b *Bus) Finish(now time.Duration) []lighting.Report {
	b.reports = b.reports[:0]
	if b.position == pinJob {
		b.finishPin(now)
		return b.reports
	}
	c := &b.chips[b.position]
	if b.job.read == 0 {
		b.finishWrite(now, c)
	} else {
		b.finishRead(now, c)
	}
	if c.misses > 0 {
		c.missedAt = b.successes
	} else {
		b.successes, b.lastSuccess, b.pulses = b.successes+1, now, 0
	}
	return b.reports
}

func (b *Bus) finishWrite(now time.Duration, c *chip) {
	alone := c.misses == attempts && c.missedAt != b.successes
	b.expose(now, c)
	c.finishWrite(&b.job)
	c.unwritable = c.WriteOnly && b.job.err != nil && (alone || c.unwritable)
}

// finishRead counts an error of the controller against the chip only if another has been served since its last.
func (b *Bus) finishRead(now time.Duration, c *chip) {
	alone := c.misses > 0 && c.missedAt != b.successes
	report := c.finishRead(now, &b.job)
	if b.job.err != nil && b.wiring.IsNACK != nil && !b.wiring.IsNACK(b.job.err) && !alone {
		report.Answer = lighting.Untested
	}
	report.Chip = b.position
	b.reports = append(b.reports, report)
}

// finishPin follows the first transfer even without a pin, so that Found comes before any write.
func (b *Bus) finishPin(now time.Duration) {
	b.started, b.pinErr, b.notBefore, b.pinAt = true, b.job.err, now+powerUpTime, now+pulsePeriod
	if b.pinErr != nil {
		b.pinAt = now + refreshPeriod
	}
	for i := range b.chips {
		c := &b.chips[i]
		if b.pulse {
			c.pulsed()
		}
		if c.WriteOnly && !c.foundReported {
			c.foundReported = true
			b.reports = append(b.reports, lighting.Report{Chip: i, Found: make([]lighting.Drive, Outputs), Unread: true})
		}
	}
}
