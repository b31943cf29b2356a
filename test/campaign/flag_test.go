package campaign

import "time"

// frameLag is how long a change may wait for its frame, behind other changes.
const frameLag = 40 * ms

// flagCheck watches something that the gateway tells the bus, and that is either set or not.
type flagCheck struct {
	missingSince, falseSince time.Duration // when it was last correct
}

// note takes whether the flag is set, has to be and is allowed to be. It returns the problem, or "".
func (c *flagCheck) note(now time.Duration, set, must, may bool) string {
	if set || !must {
		c.missingSince = now
	}
	if !set || may || must {
		c.falseSince = now
	}
	switch {
	case now-c.missingSince > frameLag:
		return "is missing"
	case now-c.falseSince > frameLag:
		return "is set without a cause"
	}
	return ""
}
