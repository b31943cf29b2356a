// Package chain drives a daisy chain of BD18378 and BD18377 chips, in any mix,
// on one SPI bus whose chip select is their LATCH.
//
// Each chip is a 16-bit shift register. The first word of a transfer lands in
// the farthest chip, and every word comes back during the next transfer, with a
// read's answer in its data bits. The chain checks each of these echoes.
//
// [New] takes the connection and the chips, and [Chain.Set] says what an output
// should do. A Chain never waits. Its owner runs this loop, and may leave Transfer
// to another goroutine:
//
//	if c.Plan(now) {
//		c.Transfer()
//		reports := c.Finish(now)
//	} else {
//		// sleep until c.Due(), or until there is something to Set
//	}
package chain

import (
	"encoding/binary"
	"slices"
	"time"

	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/internal/shift"
)

// maxLatches bounds a transfer, and so the time that a lamp waits for the bus.
const maxLatches = 4

// Chip is one chip of a chain, such as a bd18378.Chip.
type Chip interface {
	Model() Model
}

// Model holds a chip's registers and commands in a form that only this package reads.
type Model shift.Sealed

// Chain is the driver of one bus. Only Transfer may run beside its other methods.
type Chain struct {
	conn  spi.Conn
	chips []*shift.Driver
	types []chipType
	due   time.Duration

	link     link
	identity identity

	// These belong to Transfer from Plan until Finish.
	packets        []spi.Packet
	sent, received []byte
	err            error

	echoDue   bool // the chips hold words that were handed out, and have not been echoed
	answerDue bool // and some of them are not fillers
	words     []word
	reports   []lighting.Report
}

type word struct {
	bits  uint16
	given bool
}

// New returns the driver for chips, nearest to the controller's MOSI first; at
// most 32. The connection must be in SPI mode 0 with 8-bit words.
func New(conn spi.Conn, chips ...Chip) *Chain {
	size := 2 * maxLatches * max(len(chips), probeWords)
	c := &Chain{
		conn:     conn,
		types:    slices.Clone(knownTypes),
		packets:  make([]spi.Packet, 0, maxLatches),
		sent:     make([]byte, size),
		received: make([]byte, size),
		words:    make([]word, len(chips)),
	}
	for _, chip := range chips {
		model := shift.Sealed(chip.Model()).Open()
		c.chips = append(c.chips, shift.New(model))
		c.types = append(c.types, chipType{model.Part.Name, model.AnswerBits(typeReadA)})
	}
	c.link.misses = make([]int, len(chips))
	c.identify(0)
	return c
}

// Set says what an output of the chip at a position should do.
func (c *Chain) Set(chip, output int, drive lighting.Drive) {
	if c.chips[chip].Set(output, drive) {
		c.due = 0
	}
}

// Alert tells the chain that the ERR line has fallen.
func (c *Chain) Alert() {
	if slices.ContainsFunc(c.chips, (*shift.Driver).HasFlags) {
		return // a standing fault pulls the line again after every poll
	}
	for _, chip := range c.chips {
		chip.PollSoon()
	}
	c.due = 0
}

// Restart resets one chip and starts it again. Its lamps are dark meanwhile.
func (c *Chain) Restart(chip int) {
	c.chips[chip].Restart()
	c.due = 0
}

// Due returns when Plan next has work, unless something is Set before.
func (c *Chain) Due() time.Duration { return c.due }

// Settled reports whether all that can be done about the last Set has been done.
func (c *Chain) Settled() bool {
	if c.link.state == lighting.LinkMismatched || c.link.state == lighting.LinkFailed {
		return true
	}
	return !slices.ContainsFunc(c.chips, func(chip *shift.Driver) bool { return !chip.Settled() })
}

// Plan prepares the next transfer, and reports whether there is one.
func (c *Chain) Plan(now time.Duration) bool {
	if now < c.due {
		return false
	}
	c.packets = c.packets[:0]
	if c.identity.stage != identified {
		return c.planIdentity(now)
	}

	if !c.link.known && !c.link.listened {
		c.link.listened = true
		c.planListening()
		return true
	}

	c.due = lighting.Never
	for _, chip := range c.chips {
		chip.Wake(now)
		c.due = min(c.due, chip.Due())
	}
	for len(c.packets) < maxLatches && c.planLatch() {
		c.due = 0
	}
	c.link.listened = len(c.packets) > 0
	return len(c.packets) > 0
}

// planLatch adds a latch if a chip has a word for it, or is waiting for an echo.
func (c *Chain) planLatch() bool {
	wanted := false
	for i, chip := range c.chips {
		c.words[i].bits, c.words[i].given = chip.Next()
		wanted = wanted || c.words[i].given
	}
	if !wanted && !c.answerDue {
		return false
	}
	c.answerDue = wanted && c.link.state != lighting.LinkSilent

	latch := c.addPacket(len(c.chips))
	for i, chip := range c.chips {
		if !c.words[i].given {
			c.words[i].bits = chip.Fill()
		}
		binary.BigEndian.PutUint16(slot(latch, i), c.words[i].bits)
	}
	return true
}

func (c *Chain) addPacket(words int) []byte {
	from, to := 2*words*len(c.packets), 2*words*(len(c.packets)+1)
	c.packets = append(c.packets, spi.Packet{W: c.sent[from:to], R: c.received[from:to]})
	return c.sent[from:to]
}

// slot returns the bytes of a latch that belong to the chip at a position.
func slot(latch []byte, position int) []byte {
	return latch[len(latch)-2*(position+1):]
}

// Transfer sends what Plan has prepared. It touches nothing but the bus and the buffers.
func (c *Chain) Transfer() {
	c.err = c.conn.TxPackets(c.packets)
}

// Finish takes in the transfer's result. The reports are valid until the next call.
func (c *Chain) Finish(now time.Duration) []lighting.Report {
	switch {
	case c.err != nil:
		c.transferFailed(now)
	case c.identity.stage != identified:
		c.finishIdentity(now)
	case c.link.state == lighting.LinkSilent:
		c.finishBlind(now)
	default:
		c.checkEchoes(now)
	}

	c.reports = c.reports[:0]
	for i, chip := range c.chips {
		chip.Advance(now)
		if report, ok := chip.Report(); ok {
			report.Chip = i
			c.reports = append(c.reports, report)
		}
	}
	return c.reports
}
