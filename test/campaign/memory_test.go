package campaign

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const never = time.Duration(math.MaxInt64)

// duration is a time in an expression. Its value is in nanoseconds.
type duration time.Duration

func (e duration) String() string  { return fmt.Sprintf("%gms", float64(e)/float64(ms)) }
func (e duration) eval(view) value { return value{number: float64(e)} }

// namedValue is an entry of the values section.
type namedValue struct {
	name  string
	is    expression
	named []signal

	written [2]expression // in each version of the program; one of them is in force
}

func (e *namedValue) String() string    { return "values." + e.name }
func (e *namedValue) eval(v view) value { return e.is.eval(v) }

type lookup struct {
	of     expression
	points [][2]float64
}

func (e lookup) String() string {
	var points []string
	for _, p := range e.points {
		points = append(points, fmt.Sprintf("[%g, %g]", p[0], p[1]))
	}
	return fmt.Sprintf("lookup(%v, [%s])", e.of, strings.Join(points, ", "))
}

func (e lookup) eval(v view) value {
	result := e.of.eval(v)
	x := result.number
	result.number = e.points[0][1]
	for i, to := range e.points[1:] {
		if from := e.points[i]; x > from[0] {
			result.number = from[1] + (to[1]-from[1])*min((x-from[0])/(to[0]-from[0]), 1)
			v.cover.note(betweenPoints, x < to[0] && result.validity == valid)
		}
	}
	return result
}

// call is a function with memory, and that memory.
type call struct {
	function string
	args     []expression
	inLoop   bool // its first argument reads the value that it is part of
	callState
}

type callState struct {
	result bool
	input  float64       // the last valid one
	known  bool          // the arguments were valid at the last step
	seen   bool          // or at any
	ends   time.Duration // of the running timer; 0: none
}

func (c *call) String() string {
	if len(c.args) == 1 {
		return fmt.Sprintf("%s(%v)", c.function, c.args[0])
	}
	return fmt.Sprintf("%s(%v, %v)", c.function, c.args[0], c.args[1])
}

func (c *call) eval(v view) value {
	result := truth(c.result)
	if v.recallsLast && c.seen {
		return result
	}
	if !c.seen && !c.inLoop {
		result.validity = pending
	}
	for i, arg := range c.args {
		if i > 0 || !c.inLoop { // a loop is missing only if something from outside is
			result = combine(result.number, result, arg.eval(v))
		}
	}
	result.missing = result.validity // it is read like a signal, whatever its arguments have read
	return result
}

func (c *call) step(now time.Duration, v view, cover *coverage) {
	x, second := c.args[0].eval(v), c.args[len(c.args)-1].eval(v)
	known := x.validity == valid && second.validity == valid
	if c.ends > 0 && now >= c.ends {
		c.ends, c.result = 0, c.function == "on_delay"
		cover.note(timerEndsWhileLost, x.validity == lost)
		cover.note(loopTimerEnds, c.inLoop)
	}
	is, was, follows := x.number != 0, c.input != 0, c.known && known
	start := func() { c.ends = now + time.Duration(second.number) }
	switch {
	case c.function == "rose":
		c.result = follows && is && !was
	case c.function == "fell":
		c.result = follows && was && !is
	case c.function == "changed":
		c.result = follows && x.number != c.input
	case !known:
		if c.function == "latch" && c.result {
			v.recallsLast = true
			c.result = !c.args[1].eval(v).isTrue()
			cover.note(latchSetWhileLost, c.result)
			cover.note(latchResetWhileLost, !c.result)
		}
	case c.function == "latch":
		cover.note(resetWins, is && second.isTrue())
		c.result = (c.result || is) && second.isFalse()
	case c.function == "pulse" && follows && is && !was:
		cover.note(pulseStartsAgain, c.result)
		c.result = true
		start()
	case c.function == "pulse":
		cover.note(noEdgeAfterLoss, is && !was && now > timeout)
	case is == (c.function == "off_delay"): // the side that is not delayed
		cover.note(timerCancelled, c.ends > 0)
		c.result, c.ends = is, 0
	case is != was:
		start()
	}
	c.known, c.seen = known, c.seen || known
	if known {
		c.input = x.number
	}
}

// memory is the calls of a configuration, each after those that it reads.
type memory []*call

// step reports whether a result has changed. An edge lasts for one step.
func (m memory) step(now time.Duration, v view, cover *coverage) (changed bool) {
	for _, c := range m {
		before := c.callState
		c.step(now, v, cover)
		changed = changed || c.result != before.result || c.known != before.known
	}
	return changed
}

func (m memory) nextEnd() time.Duration {
	next := never
	for _, c := range m {
		if c.ends > 0 {
			next = min(next, c.ends)
		}
	}
	return next
}

// keepOnly empties every call that is not in kept.
func (m memory) keepOnly(kept memory) {
	for _, c := range m {
		if !slices.Contains(kept, c) {
			c.callState = callState{}
		}
	}
}

func (m memory) anySet() bool {
	return slices.ContainsFunc(m, func(c *call) bool { return c.result })
}

// redefineValues follows a reload. What that changes is no edge.
func (w *world) redefineValues() {
	for _, v := range w.values {
		v.is = v.written[w.version]
	}
	v := view{readings: &w.supervision.readings}
	for _, c := range w.calls[w.version] {
		if x := c.args[0].eval(v); c.known && x.validity == valid && x.number != c.input {
			w.cover.note(redefinitionIsNoEdge, len(c.args) == 1)
		}
		c.known = false
	}
}

// nextChange returns when a timer ends, or a flash or an animation moves on.
func (w *world) nextChange() time.Duration {
	if w.down {
		return never
	}
	next := w.calls[w.version].nextEnd()
	for i := range w.lamps {
		if w.exact {
			next = min(next, w.lamps[i].player.next)
		}
	}
	return next
}

// advance follows a change of the signals, or the end of a timer, until nothing more changes in that instant.
func (w *world) advance() {
	v, calls := view{readings: &w.supervision.readings}, w.calls[w.version]
	w.advancedOn = *v.readings
	for again, first := true, true; again; first = false {
		again = calls.step(w.now, v, &w.cover)
		for i := range w.lamps {
			l := &w.lamps[i]
			l.decided = l.decided && !again
			if l.holds && len(calls) > 0 {
				l.remember(v) // a rule that is false for an instant has nothing to hold (seed 6038)
			}
			if w.exact {
				l.player.observe(w.now, v)
			} else if len(calls) > 0 && l.fade.time > 0 {
				l.followInstant(w.now, v, first)
			}
		}
	}
}

// followInstant allows a fade to start again if the rules gave something else for an instant.
func (l *lamp) followInstant(now time.Duration, v view, first bool) {
	was := l.instant
	l.instant = l.evaluate(v).setting
	l.mayFlash = l.mayFlash || l.instant.flashes // and after a flash nothing fades (seed 2219)
	if !first && l.instant != was && l.fade.running(now) {
		l.fade.from, l.fade.began = l.fade.level(now).or(l.fade.to), now
	}
}
