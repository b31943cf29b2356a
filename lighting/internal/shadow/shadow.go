// Package shadow works on a driver's copies of an addressed chip's byte registers.
// In a set of registers, bit n stands for index n of the copy. A duty of 0 is dark.
package shadow

import "github.com/lightgw/lightgw/lighting"

// SetDuty stores the duty that an output should have, and adds its register to decided.
// It reports whether that is a change, and whether the output is to go on or off.
// An output's first duty is both, since the chip may hold anything.
func SetDuty(want []byte, decided *lighting.Set, register int, duty byte) (changed, switches bool) {
	first, old := !decided.Has(register), want[register]
	want[register] = duty
	*decided |= 1 << register
	return first || duty != old, first || (old == 0) != (duty == 0)
}

// Lit returns the duties that are not dark.
func Lit(duties []byte) (lit lighting.Set) {
	for i, duty := range duties {
		if duty != 0 {
			lit |= 1 << i
		}
	}
	return lit
}

// Differences returns the registers in which two copies differ.
func Differences(a, b []byte) (differing lighting.Set) {
	for i := range a {
		if a[i] != b[i] {
			differing |= 1 << i
		}
	}
	return differing
}

// Copy copies some of the registers.
func Copy(to, from []byte, which lighting.Set) {
	for i := range from {
		if which.Has(i) {
			to[i] = from[i]
		}
	}
}
