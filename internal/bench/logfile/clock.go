package logfile

import (
	"fmt"
	"math"
	"time"

	"github.com/lightgw/lightgw/can/canlog"
)

const (
	untimedSpacing = time.Millisecond
	longestQuiet   = time.Hour

	// A step back of up to maxDisorder is frames out of order, as when several
	// interfaces are logged together. A longer one is a clock that was reset.
	maxDisorder = time.Second

	maxElapsed = time.Duration(math.MaxInt64 / 2)
)

// clock turns a log's time stamps into time from its first frame.
type clock struct {
	monotonic bool
	remark    func(about topic, line int, text func() string)

	timed   bool          // a frame has had a time stamp
	latest  time.Duration // the time stamp that corresponds to now
	now     time.Duration // the time of the previous frame
	untimed int           // frames before the first time stamp
}

// start takes the first time stamp as the origin.
func (c *clock) start(record *canlog.Record) {
	if !c.timed && !record.Untimed {
		c.timed, c.latest = true, record.Time
	}
}

func (c *clock) adjust(record *canlog.Record) error {
	switch step := record.Time - c.latest; {
	case record.Untimed:
		c.passUntimed(record.Line)
	case step < 0:
		c.stepBack(-step, record.Line)
	case c.now > maxElapsed-step:
		return fmt.Errorf("the frame on line %d comes more than 146 years after the first; correct the time stamps", record.Line)
	default:
		if step > longestQuiet {
			c.remark(longGap, record.Line, func() string {
				return fmt.Sprintf("a gap of %s comes before this frame; if the logger's clock jumped, split the log here", describe(step))
			})
		}
		c.latest, c.now = record.Time, c.now+step
	}
	record.Time = c.now
	return nil
}

func (c *clock) passUntimed(line int) {
	if c.timed {
		c.remark(missingTime, line, func() string { return "the frame has no time stamp, so it takes the time of the previous frame" })
		return
	}
	c.untimed++
	if c.untimed > 1 {
		if c.monotonic {
			c.now += untimedSpacing
		}
		return
	}
	result := "all times are 0"
	if c.monotonic {
		result = fmt.Sprintf("its frames are taken as %v apart", untimedSpacing)
	}
	c.remark(missingTime, line, func() string {
		return "the log has no time stamps, so " + result + "; record with candump -l to have them"
	})
}

func (c *clock) stepBack(step time.Duration, line int) {
	result := "it is kept as it is"
	switch {
	case !c.monotonic:
		c.latest, c.now = c.latest-step, c.now-step
	case step <= maxDisorder:
		result = "the frame takes the time of the previous frame"
	default:
		c.latest -= step
		result = "the clock is taken as reset, and time continues from the previous frame"
	}
	c.remark(backwardTime, line, func() string {
		return fmt.Sprintf("the time stamp goes backwards by %s; %s", describe(step), result)
	})
}

func describe(span time.Duration) string {
	switch {
	case span >= 48*time.Hour:
		return fmt.Sprintf("%.1f days", span.Hours()/24)
	case span >= time.Hour:
		return fmt.Sprintf("%.1f hours", span.Hours())
	}
	return span.String()
}
