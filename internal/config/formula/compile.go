package formula

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

type compiler struct {
	Context
	words map[int]word

	terms  int
	errors []Error
	failed bool
}

func (c *compiler) giveUp() term {
	c.failed = true
	return term{broken: true}
}

func (c *compiler) fail(node ast.Node, format string, args ...any) term {
	c.errors = append(c.errors, Error{node.Location().From, fmt.Sprintf(format, args...)})
	return c.giveUp()
}

// result compiles a node whose value is that of the whole expression.
func (c *compiler) result(node ast.Node) term {
	switch node := node.(type) {
	case *ast.ConditionalNode:
		return combine(opChoice, c.term(node.Cond), c.result(node.Exp1), c.result(node.Exp2))
	case *ast.BinaryNode:
		if node.Operator == "??" {
			return c.fallback(node, c.Result)
		}
	case *ast.StringNode:
		if c.Result != nil {
			return c.namedValue(node, c.Result)
		}
	}
	return c.term(node)
}

func (c *compiler) term(node ast.Node) term {
	if c.terms++; c.terms == maxTerms {
		return c.fail(node, "the expression is too involved; simplify it")
	} else if c.terms > maxTerms {
		return c.giveUp()
	}
	switch node := node.(type) {
	case *ast.BoolNode:
		return constant(truth(node.Value))
	case *ast.IdentifierNode:
		return c.word(node)
	case *ast.UnaryNode:
		return c.unary(node)
	case *ast.BinaryNode:
		return c.binary(node)
	case *ast.ConditionalNode:
		return combine(opChoice, c.term(node.Cond), c.term(node.Exp1), c.term(node.Exp2))
	case *ast.CallNode:
		return c.call(node)
	case *ast.StringNode:
		return c.fail(node, "the value name %s stands alone; compare a signal with it, as in Signal == %[1]s", suggest.Quote(node.Value))
	}
	return c.fail(node, "square brackets belong only after in, as in Gear in [1, 2]; group with round ones")
}

func (c *compiler) word(node *ast.IdentifierNode) term {
	w, found := c.words[node.Location().From]
	switch {
	case !found: // a keyword ran into it
		return c.fail(node, "a space is missing in this word; add one")
	case w.name == nil:
		return constant(w.number)
	}
	v, err := c.Resolve(w.name)
	switch {
	case errors.Is(err, ErrReported):
		return c.giveUp()
	case err != nil:
		return c.fail(node, "%v", err)
	}
	return variable(v)
}

func (c *compiler) unary(node *ast.UnaryNode) term {
	operand := c.term(node.Node)
	switch node.Operator {
	case "+":
		return operand
	case "-":
		return unary(operand, func(x float64) float64 { return -x })
	}
	return combine(opNot, operand)
}

func (c *compiler) binary(node *ast.BinaryNode) term {
	if op, isLogic := logic[node.Operator]; isLogic {
		return combine(op, c.condition(node.Left), c.condition(node.Right))
	}
	if node.Operator == "??" {
		return c.fallback(node, nil)
	}
	op := arithmetic[node.Operator]
	if op == nil {
		return c.comparison(node)
	}
	left, right := c.term(node.Left), c.term(node.Right)
	if (node.Operator == "/" || node.Operator == "%") && right.isConstant() && right.value == 0 {
		return c.fail(node, "this divides by zero; use another divisor")
	}
	return binary(left, right, op)
}

// fallback takes a value name on the right as one of the signal on the left, or else of the result.
func (c *compiler) fallback(node *ast.BinaryNode, result *dbc.Signal) term {
	if _, isBool := node.Left.(*ast.BoolNode); isBool || c.isLiteral(node.Left) {
		return c.fail(node, "?? applies only to the value just before it, which is always valid; write (Signal ?? 0) > 5, or (Signal > 5) ?? false")
	}
	left := c.term(node.Left)
	subject := left
	subject.signal = cmp.Or(left.signal, result)
	t := combine(opFallback, left, c.bound(subject, node.Right))
	t.signal = left.signal
	return t
}

// condition refuses the 2 in `Gear == 1 || 2`, which would make it always true.
func (c *compiler) condition(node ast.Node) term {
	t := c.term(node)
	if _, isWord := node.(*ast.IdentifierNode); isWord && t.isConstant() {
		return c.fail(node, "the number %g is no condition; compare a signal with it, or write Signal in [1, 2]", t.value)
	}
	return t
}

func (c *compiler) call(node *ast.CallNode) term {
	name := strings.Join(c.words[node.Callee.Location().From].name, ".")
	switch count := len(node.Arguments); {
	case name == "":
		return c.fail(node, "an operator is missing before the bracket; add one")
	case name == "abs" && count == 1:
		return unary(c.term(node.Arguments[0]), math.Abs)
	case name == "abs":
		return c.fail(node, "abs takes one value; write abs(x)")
	case name == "valid" && count == 1:
		return combine(opValid, c.term(node.Arguments[0]))
	case name == "valid":
		return c.fail(node, "valid takes one value; write valid(a) && valid(b)")
	case name != "min" && name != "max":
		return c.fail(node, "unknown function %s; %s", suggest.Quote(name), suggest.Mend(name, []string{"min", "max", "abs", "valid"}, ""))
	case count < 2:
		return c.fail(node, "%s takes two or more values; write %[1]s(x, y)", name)
	}
	op := math.Min
	if name == "max" {
		op = math.Max
	}
	result := c.term(node.Arguments[0])
	for _, argument := range node.Arguments[1:] {
		result = binary(result, c.term(argument), op)
	}
	return result
}
