package formula

import (
	"github.com/expr-lang/expr/ast"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func (c *compiler) comparison(node *ast.BinaryNode) term {
	operator, left, right := node.Operator, node.Left, node.Right
	switch {
	case operator != "in" && mirrored[operator] == "":
		return c.fail(node, "%s has no meaning in an expression; put a space between its signs", operator)
	case isNegation(left) && !isNegation(right):
		return c.fail(left, "this negates only the value after it, not the comparison; write not (a %s b)", operator)
	case operator != "in" && c.isLiteral(left):
		operator, left, right = mirrored[operator], right, left
	}
	subject := c.term(left)
	switch operator {
	case "==":
		return c.oneOf(subject, right)
	case "!=":
		return combine(opNot, c.oneOf(subject, right))
	case "in":
		if list, ok := right.(*ast.ArrayNode); ok && len(list.Nodes) > 0 {
			return c.oneOf(subject, list.Nodes...)
		}
		return c.fail(node, "in needs a list of values; write Signal in [1, 2]")
	}
	return binary(subject, c.bound(subject, right), orderings[operator])
}

func isNegation(node ast.Node) bool {
	u, ok := node.(*ast.UnaryNode)
	return ok && (u.Operator == "!" || u.Operator == "not")
}

func (c *compiler) isLiteral(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.UnaryNode:
		return c.isLiteral(node.Node)
	case *ast.IdentifierNode:
		return c.words[node.Location().From].name == nil
	}
	_, isString := node.(*ast.StringNode)
	return isString
}

// oneOf returns whether subject equals any of the nodes.
func (c *compiler) oneOf(subject term, nodes ...ast.Node) term {
	operands := []term{subject}
	for _, node := range nodes {
		operands = append(operands, c.candidates(subject, node)...)
	}
	return combine(opOneOf, operands...)
}

// candidates returns several terms for a name that a value table gives to several values.
func (c *compiler) candidates(subject term, node ast.Node) (terms []term) {
	name, isName := node.(*ast.StringNode)
	if !isName || subject.signal == nil {
		t := c.bound(subject, node)
		if subject.signal != nil && subject.op == opInput && t.isConstant() { // a fallback may be any number
			if err := CheckStep(subject.signal, t.value); err != nil {
				t = c.fail(node, "%v", err)
			}
		}
		return []term{t}
	}
	values, err := Named(subject.signal, name.Value)
	if err != nil {
		return []term{c.fail(node, "%v", err)}
	}
	for _, value := range values {
		terms = append(terms, constant(value))
	}
	return terms
}

// bound compiles the one value that subject is compared with.
func (c *compiler) bound(subject term, node ast.Node) term {
	if name, isName := node.(*ast.StringNode); isName {
		switch {
		case subject.broken:
			return subject
		case subject.signal == nil:
			return c.fail(node, "only a signal by itself can be compared with a value name such as %s; use a number", suggest.Quote(name.Value))
		}
		return c.namedValue(name, subject.signal)
	}
	if mistake, found := c.unquotedName(subject, node); found {
		return mistake
	}
	t := c.term(node)
	if t.isConstant() && subject.signal != nil {
		return constant(Snap(subject.signal, t.value))
	}
	return t
}

// unquotedName catches Brake == Pressed, even if some other signal is called Pressed.
func (c *compiler) unquotedName(subject term, node ast.Node) (term, bool) {
	_, isWord := node.(*ast.IdentifierNode)
	name := c.words[node.Location().From].name
	if !isWord || len(name) != 1 || subject.signal == nil || !HasName(subject.signal, name[0]) {
		return term{}, false
	}
	return c.fail(node, "a value name needs quotes; write %s, or Message.%s for a signal", suggest.Quote(name[0]), Spell(name[0])), true
}

func (c *compiler) namedValue(name *ast.StringNode, s *dbc.Signal) term {
	values, err := Named(s, name.Value)
	switch {
	case err != nil:
		return c.fail(name, "%v", err)
	case len(values) > 1:
		return c.fail(name, "%s names %d values of %s; use a number, such as %g", suggest.Quote(name.Value), len(values), s.Name, values[0])
	}
	return constant(values[0])
}
