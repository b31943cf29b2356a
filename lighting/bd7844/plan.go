package bd7844

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// Plan prepares the next transfer, and reports whether there is one. A transfer
// serves one chip, and outputs that go on or off come before all else.
func (b *Bus) Plan(now time.Duration) bool {
	if now < b.Due() {
		return false
	}
	b.due = 0
	if b.planPin(now) || b.planWrite(now, &b.nextSwitch, true) {
		return true
	}
	if b.checksTurn && b.planCheck(now) || b.planWrite(now, &b.nextWrite, false) || b.planCheck(now) {
		return true
	}
	_, b.due = b.nextCheck()
	return false
}

func (b *Bus) planPin(now time.Duration) bool {
	due := b.wiring.Reset != nil && now >= b.pinAt
	b.pulse = due && b.pinErr == nil && b.planPulse(now)
	b.position, b.job.err = pinJob, nil
	return !b.started || b.pulse || due && b.pinErr != nil
}

// planPulse reports whether to try a reset. It darkens every lamp until the bus
// works again, so lamps that are right are left alone, and so is a short outage.
func (b *Bus) planPulse(now time.Duration) bool {
	dark, outdated := true, false
	for i := range b.chips {
		c := &b.chips[i]
		if c.misses < attempts || c.decided != allRegisters {
			return false
		}
		dark, outdated = dark && c.want.lit() == 0, outdated || c.outdated()
	}
	if dark || !outdated || b.pulses == mostPulses || now < b.lastSuccess+pulsePeriod {
		return dark
	}
	b.pulses++
	return true
}

func (b *Bus) planWrite(now time.Duration, cursor *int, switchesOnly bool) bool {
	for n := range b.chips {
		i := (*cursor + n) % len(b.chips)
		if c := &b.chips[i]; (c.switching || !switchesOnly) && c.wantsWrite() {
			b.begin(i)
			b.job.write = bridged(c.dirty(), c.decided)
			if c.WriteOnly && b.job.write == c.decided {
				c.checkAt = now + refreshPeriod // this is one
			}
			*cursor, b.checksTurn, c.switching, c.restart = i+1, true, false, false
			return true
		}
	}
	return false
}

func (b *Bus) planCheck(now time.Duration) bool {
	i, at := b.nextCheck()
	if at > now {
		return false
	}
	b.begin(i)
	b.chips[i].planCheck(now, &b.job)
	b.checksTurn = false
	return true
}

func (b *Bus) nextCheck() (position int, at time.Duration) {
	at = lighting.Never
	for i := range b.chips {
		if b.chips[i].checkAt < at {
			position, at = i, b.chips[i].checkAt
		}
	}
	return position, at
}

func (b *Bus) begin(position int) {
	c := &b.chips[position]
	b.position, b.job = position, job{address: uint16(c.Address), values: c.want}
}
