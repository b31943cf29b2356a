package canlog

import (
	"errors"
	"time"
)

// sampledLines is how far a parser looks ahead to learn what time stamps mean.
const sampledLines = 64

// deltaClock adds up time stamps that count from the line before.
type deltaClock struct {
	deltas bool // the log's stamps are of that kind
	now    time.Duration
}

func (c *deltaClock) add(delta time.Duration) (time.Duration, error) {
	if (c.now + delta).Abs() > maxTime {
		return 0, errors.New("the time stamps add up to more than 146 years")
	}
	c.now += delta
	return c.now, nil
}

// trend counts how time stamps move from one line to the next.
type trend struct{ steps, rises, falls int }

// sampleTrend looks at the coming lines that have a time stamp.
func sampleTrend(lines *lineReader, stampOf func(words) (time.Duration, bool)) (t trend) {
	var previous time.Duration
	started := false
	for i := range sampledLines {
		text, _ := lines.peek(i)
		stamp, ok := stampOf(words{rest: text})
		if !ok {
			continue
		}
		if started {
			t.steps++
			if stamp > previous {
				t.rises++
			} else if stamp < previous {
				t.falls++
			}
		}
		previous, started = stamp, true
	}
	return t
}

// fallsOften reports that the stamps fall too often to be those of a clock.
func (t trend) fallsOften() bool {
	return t.falls >= 2 && t.falls*5 >= t.steps
}

// risesSteadily reports that the stamps rise too steadily to be gaps.
func (t trend) risesSteadily() bool {
	return t.falls == 0 && t.rises >= 16
}
