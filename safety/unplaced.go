package safety

import "github.com/lightgw/lightgw/lighting"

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
