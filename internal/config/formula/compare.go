package formula

import (
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func (c *compiler) comparison(n *node) term {
	operator, left, right := n.text, n.operands[0], n.operands[1]
	switch {
	case left.isNegation() && !right.isNegation():
		return c.fail(left, "this negates only the value after it, not the comparison; write not (a %s b)", operator)
	case operator != "in" && left.isLiteral():
		operator, left, right = mirrored[operator], right, left
	}
	subject := c.term(left)
	switch operator {
	case "==":
		return c.oneOf(subject, right)
	case "!=":
		return combine(opNot, c.oneOf(subject, right))
	case "in":
		if right.kind == kindList && len(right.operands) > 0 {
			return c.oneOf(subject, right.operands...)
		}
		return c.fail(n, "in needs a list of values; write Signal in [1, 2]")
	}
	return logical(binary(subject, c.bound(subject, right), orderings[operator]))
}

func (n *node) isNegation() bool { return n.kind == kindUnary && (n.text == "!" || n.text == "not") }

func (n *node) isLiteral() bool {
	return n.kind == kindNumber || n.kind == kindString || n.kind == kindUnary && n.operands[0].isLiteral()
}

// oneOf returns whether subject equals any of the nodes.
func (c *compiler) oneOf(subject term, nodes ...*node) term {
	operands := []term{subject}
	for _, n := range nodes {
		operands = append(operands, c.candidates(subject, n)...)
	}
	return combine(opOneOf, operands...)
}

// candidates returns several terms for a name that a value table gives to several values.
func (c *compiler) candidates(subject term, n *node) (terms []term) {
	if n.kind != kindString || subject.signal == nil {
		t := c.bound(subject, n)
		if subject.signal != nil && subject.op == opInput && t.isConstant() { // a fallback may be any number
			if err := CheckStep(subject.signal, t.value); err != nil {
				t = c.fail(n, "%v", err)
			}
		}
		return []term{t}
	}
	values, err := Named(subject.signal, n.text)
	if err != nil {
		return []term{c.fail(n, "%v", err)}
	}
	for _, value := range values {
		terms = append(terms, constant(value))
	}
	return terms
}

// bound compiles the one value that subject is compared with.
func (c *compiler) bound(subject term, n *node) term {
	if n.kind == kindString {
		switch {
		case subject.broken:
			return subject
		case subject.signal == nil:
			return c.fail(n, "only a signal by itself can be compared with a value name such as %s; use a number", suggest.Quote(n.text))
		}
		return c.namedValue(n, subject.signal)
	}
	// Brake == Pressed is refused even if some other signal is called Pressed.
	if n.kind == kindName && len(n.name) == 1 && subject.signal != nil && HasName(subject.signal, n.name[0]) {
		return c.fail(n, "a value name needs quotes; write %s, or Message.%s for a signal", suggest.Quote(n.name[0]), Spell(n.name[0]))
	}
	t := c.term(n)
	if t.isConstant() && subject.signal != nil {
		return constant(Snap(subject.signal, t.value))
	}
	return t
}

func (c *compiler) namedValue(name *node, s *dbc.Signal) term {
	values, err := Named(s, name.text)
	switch {
	case err != nil:
		return c.fail(name, "%v", err)
	case len(values) > 1:
		return c.fail(name, "%s names %d values of %s; use a number, such as %g", suggest.Quote(name.text), len(values), s.Name, values[0])
	}
	return constant(values[0])
}
