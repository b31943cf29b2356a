package bd7844

import (
	"math/bits"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// expose notes what the write to a chip may have damaged, there or elsewhere. That is
// read back soon after a switch or a rewrite, but not after each step of a fade.
func (b *Bus) expose(now time.Duration, target *chip) {
	switched := (b.job.values.lit()^target.written.lit())&b.job.write != 0
	rewritten := !target.known.Has(mode)
	for i := range b.chips {
		c := &b.chips[i]
		reached := b.job.reach(c.Address)
		c.exposed |= reached
		if reached != 0 && (switched || rewritten) {
			c.auditAt = min(c.auditAt, now+auditAfterSwitch)
		}
	}
}

// reach returns the registers of a chip that a write may change if one bit of its
// addresses is damaged. An acknowledge shows neither that a byte arrived unharmed, nor where.
func (j *job) reach(address int) (reached lighting.Set) {
	switch distance := bits.OnesCount16(j.address ^ uint16(address)); {
	case distance > 1:
		return 0
	case distance == 1:
		return j.write
	}
	if j.write.Has(mode) {
		reached = 1 << (regMODE1 % Outputs)
	}
	for first, end := range runs(j.write) {
		run := uint16(1<<(end-first) - 1)
		for bit := 1; bit < Outputs; bit <<= 1 {
			reached |= lighting.Set(bits.RotateLeft16(run, first^bit)) // auto-increment wraps around
		}
	}
	return reached | j.write
}
