package campaign

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

type animationStep struct {
	time   time.Duration
	levels [patternLEDs]float64 // percent
	fades  bool
}

type animation struct {
	name             string
	steps            []animationStep
	repeats, reverse bool
}

func randomAnimation(r *rand.Rand, name string) *animation {
	a := &animation{name: name, repeats: r.IntN(2) == 0, reverse: r.IntN(3) == 0}
	for range 1 + r.IntN(4) {
		step := animationStep{time: time.Duration(30+r.IntN(170)) * ms, fades: r.IntN(3) == 0}
		for led := range step.levels {
			step.levels[led] = pick(r, 0.0, 20, 60, 100)
		}
		step.levels[0] = max(step.levels[0], float64(20*len(a.steps)%40))
		a.steps = append(a.steps, step)
	}
	return a
}

func (a *animation) write(text *strings.Builder) {
	fmt.Fprintf(text, "  %s:\n    repeat: %v\n    reverse: %v\n    steps:\n", a.name, a.repeats, a.reverse)
	for _, s := range a.steps {
		fmt.Fprintf(text, "      - {time: %v, fade: %v, level: [%g%%, %g%%, %g%%]}\n", s.time, s.fades, s.levels[0], s.levels[1], s.levels[2])
	}
}

// ramp returns the levels at which the nth step to be played begins and ends, and its time.
func (a *animation) ramp(n, led int) (from, to float64, length time.Duration) {
	last := len(a.steps) - 1
	if a.reverse {
		n = last - n
	}
	step := &a.steps[n]
	to = step.levels[led]
	switch {
	case !step.fades:
		from = to
	case n > 0:
		from = a.steps[n-1].levels[led]
	case a.repeats:
		from = a.steps[last].levels[led]
	}
	if a.reverse {
		from, to = to, from
	}
	return from / 100, to / 100, step.time
}

// at returns an LED's share of the rule's level until the next tick, and the time to the next step.
func (a *animation) at(age time.Duration, led int) (share bounds, left time.Duration) {
	for n := 0; ; n = (n + 1) % len(a.steps) {
		from, to, length := a.ramp(n, led)
		if age < length {
			level := func(t time.Duration) bounds {
				return exactly(from + (to-from)*float64(min(max(t, 0), length))/float64(length))
			}
			return level(age - fadeStep).or(level(age + tick)), length - age
		}
		if n == len(a.steps)-1 && !a.repeats {
			return exactly(to), never
		}
		age -= length
	}
}
