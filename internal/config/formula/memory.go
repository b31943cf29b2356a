package formula

import (
	"math"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/text/quantity"
)

// Function is a function with memory. The compiler gives each call a slot, which the core fills.
type Function uint8

// The functions with memory.
const (
	OnDelay Function = iota
	OffDelay
	Pulse
	Latch
	Rose
	Fell
	Changed
)

var (
	memoryNames = []string{"on_delay", "off_delay", "pulse", "latch", "rose", "fell", "changed"}
	memoryUsage = []string{"(x, 2s)", "(x, 2s)", "(x, 2s)", "(set, reset)", "(x)", "(x)", "(x)"}
)

// MaxTime is the longest time of a timer.
const MaxTime = 1000 * time.Hour

func (f Function) String() string { return memoryNames[f] }

// IsTimer reports whether the second argument is a time. Such a formula gives seconds.
func (f Function) IsTimer() bool { return f <= Pulse }

// IsEdge reports whether the result is true only for a moment. Such a function has one argument.
func (f Function) IsEdge() bool { return f >= Rose }

// Call is one use of a function with memory.
type Call struct {
	Function Function
	Text     string // the same for calls that differ only in spacing
	Offset   int

	arguments []*node
}

// Arguments compiles them. That is a step of its own, since in a loop they read the value that holds the call.
// The first is nil after a mistake.
func (call Call) Arguments(context Context) (arguments [2]*Formula, errs []Error) {
	c := compiler{Context: context}
	for i, n := range call.arguments {
		compile := c.term
		if i == 1 && call.Function.IsTimer() {
			compile = c.time
		}
		arguments[i] = newFormula("", compile(n))
	}
	if c.failed {
		return [2]*Formula{}, c.sortedErrors()
	}
	return arguments, nil
}

// RiseOf returns the call rose(f).
func RiseOf(f *Formula) Call {
	tree, _ := parse(f.text) // it has been compiled
	return Call{Function: Rose, Text: "sync " + strings.Join(strings.Fields(f.text), " "), arguments: []*node{tree}}
}

func (c *compiler) remember(n *node, f Function) term {
	if want := strings.Count(memoryUsage[f], ",") + 1; len(n.operands) != want {
		return c.fail(n, "%s takes %s; write %[1]s%[3]s", f, [...]string{1: "one value", 2: "two values"}[want], memoryUsage[f])
	}
	if c.Remember == nil {
		return c.fail(n, "%s has memory, which only lamps, values and published signals can use; remove it", f)
	}
	slot, err := c.Remember(Call{f, n.source, n.offset, n.operands})
	return c.variable(n, Variable{Slot: slot, Logical: true}, err)
}

// isTime tells 30s from a signal of that name.
func (c *compiler) isTime(n *node) bool {
	if n.kind != kindName || !strings.ContainsAny(n.text[:1], "0123456789") || c.IsSignal != nil && c.IsSignal(n.text) {
		return false
	}
	_, err := quantity.Time.Parse(n.text)
	return err == nil
}

// time compiles a timer's second argument: a time, a choice of times, or a number times a time.
func (c *compiler) time(n *node) (t term) {
	switch product := n.kind == kindBinary && n.text == "*"; {
	case n.kind == kindChoice:
		return combine(opChoice, c.term(n.operands[0]), c.time(n.operands[1]), c.time(n.operands[2]))
	case product && c.isTime(n.operands[0]):
		t = binary(c.time(n.operands[0]), c.term(n.operands[1]), arithmetic["*"])
	case product:
		t = binary(c.term(n.operands[0]), c.time(n.operands[1]), arithmetic["*"])
	case c.isTime(n):
		seconds, _ := quantity.Time.Parse(n.text)
		t = constant(seconds)
	default:
		return c.fail(n, "this is not a time; write it with a unit, as in 500ms, 30s or 10min, or multiply, as in Seconds * 1s")
	}
	if t.isConstant() && (t.value < 0 || t.value > MaxTime.Seconds() || math.IsNaN(t.value)) {
		return c.fail(n, "this time is out of range; use 0s to %gh", MaxTime.Hours())
	}
	return t
}
