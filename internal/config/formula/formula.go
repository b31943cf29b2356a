// Package formula compiles the expressions of a configuration, such as
// `Hazard || Turn == "Left"`, and evaluates them over a slice of inputs.
//
// Everything is a float64. Truth is 1 or 0; any number but 0 counts as true. A value
// may also be pending or lost, as NaN is, and the logic is three-valued (Kleene's).
//
// The parser is our own because a DBC's names may start with a digit or be another
// language's keywords, and because each syntax error should say how to fix it.
package formula

import (
	"errors"
	"slices"
	"strconv"

	"github.com/lightgw/lightgw/dbc"
)

// The limits of one expression.
const (
	maxLength = 2000 // characters
	maxDepth  = 32   // brackets within brackets

	// In a < b < c the parser uses b twice, so nested chains double the work at each level.
	maxTerms = 2 * maxLength
)

// Formula is a compiled expression. It is safe for concurrent use.
type Formula struct {
	text  string
	slots []int
	root  term
	terms int
}

func newFormula(text string, root term) *Formula {
	var slots []int
	terms := 0
	root.walk(func(t *term) {
		terms++
		if t.op == opInput {
			slots = append(slots, t.slot)
		}
	})
	slices.Sort(slots)
	return &Formula{text: text, slots: slices.Compact(slots), root: root, terms: terms}
}

// Number returns a formula whose value is always x.
func Number(x float64) *Formula { return newFormula(strconv.FormatFloat(x, 'g', -1, 64), constant(x)) }

// Slot returns a formula whose value is that of a slot.
func Slot(slot int) *Formula { return newFormula("", term{op: opInput, slot: slot}) }

// Eval returns the formula's value. inputs must cover all its Slots. It does not allocate.
func (f *Formula) Eval(inputs []Input) Result { return f.root.eval(inputs, false) }

// Recall is Eval on the last valid values of inputs that have gone missing.
// Only ?? and valid() still see that they have.
func (f *Formula) Recall(inputs []Input) Result { return f.root.eval(inputs, true) }

// Slots returns the indexes of the values that the formula reads, each once, in
// rising order. The caller must not change them.
func (f *Formula) Slots() []int { return f.slots }

// Constant returns the value of a formula that reads nothing.
func (f *Formula) Constant() (float64, bool) {
	return f.root.value, f.root.isConstant()
}

// String returns the formula as it was written.
func (f *Formula) String() string { return f.text }

// Logical reports whether the formula is only ever true or false.
func (f *Formula) Logical() bool { return f.root.logical }

// Signal returns the signal whose values the formula has, if it is nothing more than that. Otherwise it is nil.
func (f *Formula) Signal() *dbc.Signal { return f.root.signal }

// Variable is what a name stands for.
type Variable struct {
	Slot    int
	Signal  *dbc.Signal // gives it value names and steps; may be nil
	Logical bool        // it is only ever true or false

	Formula *Formula // in place of a slot: the name stands for this
}

// Context is what an expression may read, and what it is for.
type Context struct {
	// Resolve looks up a name, split at its dots.
	Resolve func(name []string) (Variable, error)

	// Remember returns the slot of a function with memory. If it is nil, they are refused.
	Remember func(Call) (slot int, err error)

	// IsSignal reports whether a name that looks like a time is a signal's. It may be nil.
	IsSignal func(name string) bool

	Result *dbc.Signal // the result may be one of this signal's value names
}

// ErrReported is Resolve's error for a name whose mistake has been reported elsewhere.
var ErrReported = errors.New("already reported")

// Error is a mistake in an expression.
type Error struct {
	Offset int    // in characters from the start
	Text   string // what is wrong and how to fix it
}

// Compile returns the formula, or nil and its mistakes from left to right.
// There are none to return if all were ErrReported.
func Compile(text string, context Context) (*Formula, []Error) {
	tree, err := parse(text)
	if err != nil {
		return nil, []Error{*err}
	}
	c := compiler{Context: context}
	result := c.result(tree)
	if c.failed {
		return nil, c.sortedErrors()
	}
	return newFormula(text, result), nil
}
