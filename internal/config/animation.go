package config

import (
	"sort"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// Fade is how long a change of light takes.
type Fade struct {
	In  time.Duration // to a rule
	Out time.Duration // to dark
}

// Animation is a sequence of patterns, which scale a rule's level and colour.
type Animation struct {
	Name   string
	Steps  []Step // in the order in which they are played
	Repeat bool
	Length time.Duration
}

// At returns the step that plays a time after the start, and how long it has played. After the end, that is the last one.
func (a *Animation) At(elapsed time.Duration) (*Step, time.Duration) {
	if a.Repeat {
		elapsed %= a.Length
	}
	step := &a.Steps[sort.Search(len(a.Steps), func(i int) bool { return a.Steps[i].Begins > elapsed })-1]
	return step, elapsed - step.Begins
}

// Step moves evenly from one pattern to another, which may be the same.
type Step struct {
	Begins, Time time.Duration
	From, To     Pattern
}

// Pattern has a shade for each LED of a lamp, or one for them all.
type Pattern []lighting.Shade

// At returns the shade of one LED.
func (p Pattern) At(led int) lighting.Shade { return p[min(led, len(p)-1)] }
