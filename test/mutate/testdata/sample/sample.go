// Package sample has something for each operator, and tests with known gaps.
package sample

import "math"

type set uint8

func clamp(n, most int) int {
	if n > most { // the boundary makes no difference
		return most
	}
	return max(n, 0)
}

func anyNegative(all []float64) (found bool) {
	for i := 0; i < len(all); i++ { // hangs without i++
		found = found || all[i] < 0
	}
	return found
}

func with(s set, n int) set {
	s |= 1 << n
	return s
}

// Only a script reaches it, in a process of its own.
func scripted(n int) int { return n*3 + 1 }

func untested(a, b float64) (float64, bool) { return math.Max(a, b), true }
