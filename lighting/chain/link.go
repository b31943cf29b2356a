package chain

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	// maxMisses bad echoes in a row are no longer noise.
	maxMisses = 8

	// A bad result counts only after this many tries.
	attempts = 3

	retryAfterError    = 20 * time.Millisecond
	retryAfterMismatch = 100 * time.Millisecond
)

var errSilent = errors.New("nothing comes back on MISO; check the chips' supply and the wires between them")

// link is the state of the wires.
type link struct {
	state           lighting.Link
	problem         error
	known           bool  // the configured chips have been seen
	retries         int   // bad results in a row
	misses          []int // bad echoes in a row, for each chip
	silences        int   // probes in a row that got no answer
	listened        bool  // since the bus was last idle
	ignoreMISOUntil time.Duration
	badEchoes       uint64
}

// Link returns the state of the wires and, unless they work, what is wrong and what to check.
func (c *Chain) Link() (lighting.Link, error) { return c.link.state, c.link.problem }

// BadEchoes counts the words that did not come back as sent, and were dealt with.
func (c *Chain) BadEchoes() uint64 { return c.link.badEchoes }

func (c *Chain) checkEchoes(now time.Duration) {
	broken, badBefore := false, c.link.badEchoes
	for _, packet := range c.packets {
		for i := 0; c.echoDue && i < len(c.chips); i++ {
			if c.chips[i].Echo(now, binary.BigEndian.Uint16(slot(packet.R, i))) {
				c.link.misses[i] = 0
				continue
			}
			c.link.badEchoes++
			c.link.misses[i]++
			broken = broken || c.link.misses[i] >= maxMisses
		}
		c.echoDue = true
	}
	for i := 0; c.link.badEchoes > badBefore && i < len(c.chips); i++ {
		c.chips[i].Noisy(now)
	}
	if broken {
		c.identify(now)
	}
}

// finishBlind trusts that the words have arrived, unless something has begun to answer.
func (c *Chain) finishBlind(now time.Duration) {
	for _, packet := range c.packets {
		if now >= c.link.ignoreMISOUntil && liveWords(packet.R) > 0 {
			c.identify(now)
			return
		}
	}
	for _, chip := range c.chips {
		chip.Assume(now)
	}
}

// liveWords counts the words that are more than a stuck line with a bit of noise on it.
func liveWords(received []byte) (count int) {
	for i := 0; i < len(received); i += 2 {
		if ones := bits.OnesCount16(binary.BigEndian.Uint16(received[i:])); ones > 1 && ones < 15 {
			count++
		}
	}
	return count
}

func (c *Chain) transferFailed(now time.Duration) {
	if c.retry(now) {
		c.refuse(lighting.LinkFailed, c.err, now+retryAfterError)
	}
}

// retry tries again at once, and reports true when that has been done often enough.
func (c *Chain) retry(now time.Duration) bool {
	c.link.retries++
	c.identify(now)
	return c.link.retries >= attempts
}

// refuse leaves the chips alone until another try.
func (c *Chain) refuse(state lighting.Link, problem error, retryAt time.Duration) {
	c.link.state, c.link.problem, c.link.retries = state, problem, 0
	for _, chip := range c.chips {
		chip.AssumeDark()
	}
	c.identify(retryAt)
}

// handOver hands the bus to the chips' drivers.
func (c *Chain) handOver(state lighting.Link, problem error) {
	c.link.state, c.link.problem, c.link.retries = state, problem, 0
	c.link.listened = true
	if state == lighting.LinkUp {
		c.link.known, c.link.silences = true, 0
	}
	clear(c.link.misses)
	c.identity.stage = identified
	for _, chip := range c.chips {
		chip.Resume(state == lighting.LinkSilent)
	}
}
