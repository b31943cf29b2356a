package safety

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// confirmations is how many tests in a row must agree, to raise a fault or to heal it.
// The chips' flags are cleared between tests, and a read can be hit by noise.
const confirmations = 3

// debouncer confirms an outcome once it has come often enough in a row. A test that
// did not run is not counted at all, so it neither raises nor heals.
type debouncer struct {
	confirmed, candidate FaultKind
	count                int
}

func (t *debouncer) observe(outcome FaultKind) {
	if outcome != t.candidate {
		t.candidate, t.count = outcome, 0
	}
	t.count = min(t.count+1, confirmations)
	if t.count == confirmations {
		t.confirmed = outcome
	}
}

func (t *debouncer) observeResult(result lighting.Result, kind FaultKind) {
	switch result {
	case lighting.Failed:
		t.observe(kind)
	case lighting.Passed:
		t.observe(NoFault)
	case lighting.Untested:
	}
}

// settleTime is how long a condition must last to be confirmed.
const settleTime = 30 * time.Millisecond

// Condition debounces a state that is known at all times, such as a link's.
// The zero value has no fault.
type Condition struct {
	confirmed, present FaultKind
	since              time.Duration
}

// Update takes the present state and returns the one that has lasted 30 ms.
func (c *Condition) Update(now time.Duration, present FaultKind) FaultKind {
	if present != c.present {
		c.present, c.since = present, now
	}
	if now-c.since >= settleTime {
		c.confirmed = present
	}
	return c.confirmed
}

// Due returns when Update would change its answer, if the state stays.
func (c *Condition) Due() time.Duration {
	if c.present == c.confirmed {
		return lighting.Never
	}
	return c.since + settleTime
}

// unlocatedOpen follows an open flag that names no output. Any output that was lit
// while it was set may be the one, so it heals only when each of them has passed.
type unlocatedOpen struct {
	confirmed bool
	suspects  lighting.Set
	failures  int

	passing lighting.Set // lit in each of the last passes
	passes  int
}

func (u *unlocatedOpen) observe(result lighting.Result, lit lighting.Set) {
	switch result {
	case lighting.Failed:
		u.suspects, u.passes = u.suspects|lit, 0
		u.failures = min(u.failures+1, confirmations)
		u.confirmed = u.confirmed || u.failures == confirmations
	case lighting.Passed:
		u.pass(lit)
	case lighting.Untested:
	}
}

func (u *unlocatedOpen) pass(lit lighting.Set) {
	if u.passing&lit&u.suspects == 0 || u.passes == 0 {
		u.passing, u.passes = lit, 0
	}
	u.passing &= lit
	u.passes++
	if u.passes == confirmations || !u.confirmed {
		u.passes = 0
		u.clear(u.passing)
	}
}

func (u *unlocatedOpen) clear(outputs lighting.Set) {
	u.suspects &^= outputs
	if u.suspects == 0 {
		*u = unlocatedOpen{}
	}
}
