package publish

import "time"

// shortestGap keeps a value that chatters from flooding the bus.
const shortestGap = 10 * time.Millisecond

// Schedule times a message that is sent every Cycle, from time 0, and when it changes.
type Schedule struct {
	Cycle time.Duration

	nextCycle, quietUntil time.Duration
	waiting               bool // a change is held back by the gap
}

// SetCycle begins the next cycle at once, if the time is another.
func (s *Schedule) SetCycle(cycle time.Duration) {
	if s.Cycle != cycle {
		s.Cycle, s.nextCycle = cycle, 0
	}
}

// Take reports whether to send now, and whether because a cycle has begun.
func (s *Schedule) Take(now time.Duration, changed bool) (send, cyclic bool) {
	cyclic = now >= s.nextCycle
	if cyclic {
		s.nextCycle = now - now%s.Cycle + s.Cycle
	}
	send = cyclic || changed && now >= s.quietUntil
	if send {
		s.quietUntil = now + shortestGap
	}
	s.waiting = changed && !send
	return send, cyclic
}

// Waiting reports whether a change has yet to be sent.
func (s *Schedule) Waiting() bool { return s.waiting }

// Due returns when Take should next be called.
func (s *Schedule) Due() time.Duration {
	if s.waiting {
		return min(s.nextCycle, s.quietUntil)
	}
	return s.nextCycle
}
