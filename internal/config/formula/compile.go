package formula

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

type compiler struct {
	Context

	terms  int
	errors []Error
	failed bool
}

func (c *compiler) markFailed() term {
	c.failed = true
	return term{broken: true}
}

func (c *compiler) fail(n *node, format string, args ...any) term {
	c.errors = append(c.errors, Error{n.offset, fmt.Sprintf(format, args...)})
	return c.markFailed()
}

func (c *compiler) sortedErrors() []Error {
	slices.SortStableFunc(c.errors, func(a, b Error) int { return a.Offset - b.Offset })
	return slices.Compact(c.errors)
}

// result compiles a node whose value is that of the whole expression.
func (c *compiler) result(n *node) term {
	switch {
	case n.kind == kindChoice:
		return combine(opChoice, c.term(n.operands[0]), c.result(n.operands[1]), c.result(n.operands[2]))
	case n.kind == kindBinary && n.text == "??":
		return c.fallback(n, c.Result)
	case n.kind == kindString && c.Result != nil:
		return c.namedValue(n, c.Result)
	}
	return c.term(n)
}

func (c *compiler) term(n *node) term {
	c.terms++
	if c.terms == maxTerms {
		return c.fail(n, "the expression is too complex; simplify it")
	} else if c.terms > maxTerms {
		return c.markFailed()
	}
	switch n.kind {
	case kindBool:
		return logical(constant(truth(n.text == "true")))
	case kindNumber:
		return constant(n.number)
	case kindName:
		return c.name(n)
	case kindUnary:
		return c.unary(n)
	case kindBinary:
		return c.binary(n)
	case kindChoice:
		return combine(opChoice, c.term(n.operands[0]), c.term(n.operands[1]), c.term(n.operands[2]))
	case kindCall:
		return c.call(n)
	case kindString:
		return c.fail(n, "the value name %s is not compared with anything; compare a signal with it, as in Signal == %[1]s", suggest.Quote(n.text))
	default:
		return c.fail(n, "square brackets belong only in lookup, and after in, as in Gear in [1, 2]; group with parentheses")
	}
}

func (c *compiler) name(n *node) term {
	if c.isTime(n) {
		return c.fail(n, "a time belongs in a timer, as in on_delay(x, %s); use a number here", n.text)
	}
	v, err := c.Resolve(n.name)
	return c.variable(n, v, err)
}

func (c *compiler) variable(n *node, v Variable, err error) term {
	switch {
	case errors.Is(err, ErrReported):
		return c.markFailed()
	case err != nil:
		return c.fail(n, "%v", err)
	case v.Formula == nil:
		return term{op: opInput, slot: v.Slot, signal: v.Signal, logical: v.Logical}
	case c.terms+v.Formula.terms >= maxTerms:
		return c.fail(n, "the expression is too complex with this value in it; simplify either")
	}
	c.terms += v.Formula.terms
	return v.Formula.root
}

func (c *compiler) unary(n *node) term {
	operand := c.term(n.operands[0])
	switch n.text {
	case "+":
		return operand
	case "-":
		return unary(operand, func(x float64) float64 { return -x })
	}
	return combine(opNot, operand)
}

func (c *compiler) binary(n *node) term {
	if op, isLogic := logic[n.text]; isLogic {
		return combine(op, c.condition(n.operands[0]), c.condition(n.operands[1]))
	}
	if n.text == "??" {
		return c.fallback(n, nil)
	}
	op := arithmetic[n.text]
	if op == nil {
		return c.comparison(n)
	}
	left, right := c.term(n.operands[0]), c.term(n.operands[1])
	if (n.text == "/" || n.text == "%") && right.isConstant() && right.value == 0 {
		return c.fail(n, "this divides by zero; use another divisor")
	}
	return binary(left, right, op)
}

// fallback takes a value name on the right as one of the signal on the left, or else of the result.
func (c *compiler) fallback(n *node, result *dbc.Signal) term {
	if n.operands[0].kind == kindBool || n.operands[0].isLiteral() {
		return c.fail(n, "?? applies only to the value just before it, which is always valid; write (Signal ?? 0) > 5, or (Signal > 5) ?? false")
	}
	left := c.term(n.operands[0])
	subject := left
	subject.signal = cmp.Or(left.signal, result)
	t := combine(opFallback, left, c.bound(subject, n.operands[1]))
	t.signal = left.signal
	return t
}

// condition refuses the 2 in `Gear == 1 || 2`, which would make it always true.
func (c *compiler) condition(n *node) term {
	t := c.term(n)
	if n.kind == kindNumber && t.isConstant() {
		return c.fail(n, "the number %g is not a condition; compare a signal with it, or write Signal in [1, 2]", t.value)
	}
	return t
}

func (c *compiler) call(n *node) term {
	name := strings.Join(n.name, ".")
	switch count := len(n.operands); {
	case name == "":
		return c.fail(n, "an operator is missing before the bracket; add one")
	case slices.Contains(memoryNames, name):
		return c.remember(n, Function(slices.Index(memoryNames, name)))
	case name == "lookup":
		return c.lookup(n)
	case name == "abs" && count == 1:
		return unary(c.term(n.operands[0]), math.Abs)
	case name == "abs":
		return c.fail(n, "abs takes one value; write abs(x)")
	case name == "valid" && count == 1:
		return combine(opValid, c.term(n.operands[0]))
	case name == "valid":
		return c.fail(n, "valid takes one value; write valid(a) && valid(b)")
	case name != "min" && name != "max":
		return c.fail(n, "unknown function %s; %s", suggest.Quote(name), suggest.Hint(name, append([]string{"min", "max", "abs", "valid", "lookup"}, memoryNames...), ""))
	case count < 2:
		return c.fail(n, "%s takes two or more values; write %[1]s(x, y)", name)
	}
	op := math.Min
	if name == "max" {
		op = math.Max
	}
	result := c.term(n.operands[0])
	for _, argument := range n.operands[1:] {
		result = binary(result, c.term(argument), op)
	}
	return result
}
