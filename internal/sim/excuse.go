package sim

import "time"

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
