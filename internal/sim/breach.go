package sim

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"periph.io/x/conn/v3/spi"
)

// Violation is something that the driver did and the datasheet forbids.
type Violation struct {
	At   time.Duration
	Chip string // the bus's name, if it concerns the whole bus
	Kind string
	Text string
}

// The kinds of violation.
const (
	ViolationStartUp   = "start_up"
	ViolationReserved  = "reserved_word"
	ViolationClock     = "clock"
	ViolationMode      = "spi_mode"
	ViolationDummy     = "dummy_byte"
	ViolationWordCount = "word_count"
	ViolationHeat      = "heat"
	ViolationTooSoon   = "too_soon"
	ViolationFF        = "ff_as_data"
	ViolationBroadcast = "broadcast"
	ViolationUnused    = "unused_output"
	ViolationProtocol  = "protocol"
)

// MaxViolations is how many a board keeps.
const MaxViolations = 100

func (b Violation) String() string { return fmt.Sprintf("%v %s: %s: %s", b.At, b.Chip, b.Kind, b.Text) }

// Violations returns the first of each distinct violation. The list only grows; do not change it.
func (b *Board) Violations() []Violation { return b.violations }

func (b *Board) report(at time.Duration, chip, kind, text string) {
	repeats := func(old Violation) bool { return old.Chip == chip && old.Text == text }
	if len(b.violations) < MaxViolations && !slices.ContainsFunc(b.violations, repeats) {
		b.violations = append(b.violations, Violation{At: at, Chip: chip, Kind: kind, Text: text})
	}
}

// breachReason is a model's reason to refuse a word.
type breachReason struct {
	kind, text string

	// sequence marks a word that is wrong only because of earlier ones, which the board may have corrupted.
	sequence bool

	// notice is how long the chain must have been readable for the driver to know better.
	notice time.Duration
}

func (s *stage) check(result outcome) {
	now, readableSince := s.chip.now, s.chain.readableSince
	s.grace.observe(now, result.events, s.damaged != 0, s.chain)
	switch o := result.breachReason; {
	case o == nil, s.damaged != 0:
	case o.sequence && s.grace.covers(now, readableSince):
	case o.notice > 0 && now-o.notice < readableSince:
	default:
		s.chain.board.report(now, s.chip.name, o.kind, fmt.Sprintf("%04X %s", s.word, o.text))
	}
}

func (b *bus) complain(kind, text string) { b.board.report(b.start(), b.name, kind, text) }

// complainAt reports a violation for the chip with an address, or else for the bus.
func (b *bus) complainAt(address int, kind, text string) {
	name := b.name
	if c := b.chipAt(address); c != nil {
		name = c.name
	}
	b.board.report(b.start(), name, kind, text)
}

func (b *bus) chipAt(address int) *chip {
	if i := slices.IndexFunc(b.chips, func(c *chip) bool { return c.address == address }); i >= 0 {
		return b.chips[i]
	}
	return nil
}

func (b *bus) checkClockLimit(hz int64) {
	if hz > b.maxHz {
		b.complain(ViolationClock, fmt.Sprintf("the clock is %d Hz; the limit is %d Hz", hz, b.maxHz))
	}
}

func (b *bus) checkMode(mode spi.Mode) {
	if mode != spi.Mode0 {
		b.complain(ViolationMode, fmt.Sprintf("the bus is in %v; the chips need plain Mode0", mode))
	}
}

// powerUpTime is the silence that a BD2808 or BD7844 needs once it has its supply.
const powerUpTime = 100 * time.Microsecond

// checkPowerUp looks at the first power-up only: the driver cannot know of later ones.
func (b *bus) checkPowerUp() {
	if b.start() < powerUpTime {
		b.complain(ViolationTooSoon, fmt.Sprintf("the bus was used within %v of power-up", powerUpTime))
	}
}

// checkBrightness reports lighting an output that has no LED.
func (b *bus) checkBrightness(c *chip, output int, value byte) {
	if value != 0 && c.loads[output].vf == 0 {
		b.board.report(b.start(), c.name, ViolationUnused,
			fmt.Sprintf("output %s has no LED, so its brightness must stay 0", c.part.outputName(output)))
	}
}

// transfer is what the driver has sent since the last latch.
type transfer struct {
	bytes     int
	head      [256]byte // the first of them
	droppedBy *chip     // took a 1 among its first two bits as 0
}

func (t *transfer) record(mosi []byte) {
	copy(t.head[min(t.bytes, len(t.head)):], mosi)
	t.bytes += len(mosi)
}

// lostWrite finds a write among the first bytes, which fell off the chain's end.
// Reads may do so, and a dummy byte or command in front.
func (t *transfer) lostWrite(bytes int) (word uint16, found bool) {
	const readBit = 0x8000 // on both chips
	for i := bytes % bytesPerWord; i+bytesPerWord <= min(bytes, len(t.head)); i += bytesPerWord {
		word = binary.BigEndian.Uint16(t.head[i:])
		if word&readBit == 0 && (i > 0 || !isDummyCommand(word)) {
			return word, true
		}
	}
	return 0, false
}

// checkTransfer ends a transfer, and reports whether each chip holds a whole word of it.
func (c *chain) checkTransfer() (aligned bool) {
	t, needed := &c.transfer, bytesPerWord*len(c.stages)
	surplus := t.bytes - needed
	if word, found := t.lostWrite(surplus); found {
		c.board.report(c.busyUntil, c.name, ViolationWordCount,
			fmt.Sprintf("the write %04X was shifted out of the chain: %d bytes were sent to a chain that holds %d", word, t.bytes, needed))
	}
	if surplus < 0 && !c.isDummyByte() {
		c.board.report(c.busyUntil, c.name, ViolationWordCount,
			fmt.Sprintf("latched after %d bytes, but the chain holds %d", t.bytes, needed))
	}
	if surplus == 0 && t.droppedBy != nil {
		c.board.report(c.busyUntil, t.droppedBy.name, ViolationDummy,
			"no dummy byte came after power-up, so the first word lost its top two bits")
	}
	t.bytes, t.droppedBy = 0, nil
	return surplus >= 0
}

// isDummyByte reports whether the transfer is the lone byte that a BD18377 asks for after power-up.
func (c *chain) isDummyByte() bool {
	return c.stats.Latches == 0 && c.transfer.bytes == 1 &&
		slices.ContainsFunc(c.chips, func(c *chip) bool { return c.part.needsDummy })
}

// How long a driver has to notice that the board has corrupted a chip's start-up.
const (
	graceAfterFlag    = 25 * time.Millisecond  // once the POR flag has reached it
	graceWhenReadable = 100 * time.Millisecond // once it could have asked
)

// grace is the time allowed to a driver that cannot yet know that a chip was reset, or got a damaged word.
type grace struct {
	granted bool
	since   time.Duration
	toldAt  time.Duration // when the POR flag first reached the driver, or never

	flagInEcho bool // the next transfer takes the POR flag out

	// permanent means that the board has also destroyed the evidence.
	// It lasts until the chip's next start-up, or reset by supply or heat.
	permanent bool
}

func (e *grace) grant(now time.Duration) {
	e.granted, e.since, e.toldAt, e.flagInEcho = true, now, never, false
}

func (e *grace) loseEvidence() { e.permanent = e.permanent || e.granted }

func (e *grace) covers(now, readableSince time.Duration) bool {
	return e.permanent || e.granted && !e.expired(now, readableSince)
}

func (e *grace) expired(now, readableSince time.Duration) bool {
	return now-graceWhenReadable > max(e.since, readableSince) || now-graceAfterFlag > e.toldAt
}

// observe follows one latch.
func (e *grace) observe(now time.Duration, events event, damaged bool, c *chain) {
	if e.flagInEcho {
		e.toldAt = min(e.toldAt, now)
	}
	e.flagInEcho = events&showedPOR != 0 && c.readableSince != never
	if damaged {
		e.grant(now)
	}
	if events&startedUp != 0 {
		e.permanent = false
	}
	if events&clearedPOR != 0 && (damaged || c.severed) {
		e.loseEvidence()
	}
}

// updateReadable notes whether the driver can read the chain. While it cannot, no grace period ends.
func (c *chain) updateReadable(now time.Duration) {
	c.severed = false
	for _, s := range c.stages {
		c.severed = c.severed || s.cut || !s.chip.running
	}
	if !c.severed && !c.failing && !c.hung && !c.noise.active() {
		c.readableSince = min(c.readableSince, now)
		return
	}
	for _, s := range c.stages {
		e := &s.grace
		e.granted = e.granted && !e.expired(now, c.readableSince)
		e.toldAt, e.flagInEcho = never, false
	}
	c.readableSince = never
}
