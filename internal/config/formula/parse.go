package formula

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/lightgw/lightgw/internal/text/quantity"
)

// kind is what a token or a node is.
type kind uint8

const (
	kindSymbol kind = iota // only of tokens
	kindNumber
	kindName
	kindString // a node's text is without quotes and escapes
	kindBool
	kindUnary
	kindBinary
	kindChoice // a ? b : c
	kindCall
	kindList
	kindIndex // a[i] or a[i:j], which the compiler refuses
)

// node is a part of the syntax tree. Its token is the value, the operator or the function's name.
type node struct {
	token
	operands []*node
	source   string // of kindCall: its tokens, with one space between them
}

func newNode(k kind, t token, operands ...*node) *node {
	t.kind = k
	return &node{token: t, operands: operands}
}

// An operator with a higher precedence binds more tightly. The lowest, 0, is that of a ? b : c.
var (
	unaryPrecedence  = map[string]int{"not": 5, "!": 5, "+": 7, "-": 7}
	binaryPrecedence = map[string]int{
		"or": 1, "||": 1,
		"and": 2, "&&": 2,
		"==": 3, "!=": 3, "<": 3, "<=": 3, ">": 3, ">=": 3, "in": 3, "not": 3, // as in `not in`
		"+": 4, "-": 4,
		"*": 6, "/": 6, "%": 6,
		"??": 8,
	}
)

// parser uses precedence climbing. maxLength bounds its recursion.
type parser struct {
	tokens []token // those still to read; the last marks the end and is never removed
	err    *Error  // the first
}

// parse returns the syntax tree of an expression, or its first syntax error.
func parse(text string) (*node, *Error) {
	if length := utf8.RuneCountInString(text); length > maxLength {
		return nil, &Error{0, fmt.Sprintf("the expression has %d characters, and the limit is %d; split it into several rules", length, maxLength)}
	}
	tokens, err := lex(text)
	if err != nil {
		return nil, err
	}
	p := parser{tokens: tokens}
	tree := p.expression()
	p.expect("") // the end
	return tree, p.err
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) take() token {
	t := p.peek()
	if len(p.tokens) > 1 {
		p.tokens = p.tokens[1:]
	}
	return t
}

// accept takes the next token if it has this text.
func (p *parser) accept(text string) bool {
	found := p.peek().text == text
	if found {
		p.take()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(p.peek())
	}
}

func (p *parser) unexpected(t token) {
	if t.text == "" {
		p.fail(t.offset, "the expression ends too early; add the missing value")
	} else {
		p.fail(t.offset, fmt.Sprintf("%q is not expected here; look for a missing operator or value before it", t.text))
	}
}

// fail skips to the end, so that every loop stops.
func (p *parser) fail(offset int, text string) {
	if p.err == nil {
		p.err = &Error{offset, text}
	}
	p.tokens = p.tokens[len(p.tokens)-1:]
}

func (p *parser) expression() *node {
	condition := p.binary(1)
	if !p.accept("?") {
		return condition
	}
	then := condition // a ?: b is short for a ? a : b
	if p.peek().text != ":" {
		then = p.expression()
	}
	p.expect(":")
	otherwise := p.expression()
	return newNode(kindChoice, token{offset: p.peek().offset}, condition, then, otherwise) // its errors point at its end
}

// binary reads operands and the operators between them that have at least the given precedence.
func (p *parser) binary(lowest int) *node {
	left := p.unary()
	var previous token
	var middle *node // the right operand of previous
	for binaryPrecedence[p.peek().text] >= lowest {
		negated := p.accept("not")
		operator := p.take()
		switch {
		case negated && operator.text != "in":
			p.unexpected(operator)
		case previous.text == "??" && operator.text != "??":
			p.fail(operator.offset, "it is unclear where the ?? before this ends; put it in brackets, as in (Volts ?? 13.5) > 12")
		}
		right := p.binary(binaryPrecedence[operator.text] + 1)
		if orderings[previous.text] != nil && orderings[operator.text] != nil { // a < b < c is a < b && b < c
			left = newNode(kindBinary, token{offset: operator.offset, text: "&&"}, left, newNode(kindBinary, operator, middle, right))
		} else {
			left = newNode(kindBinary, operator, left, right)
		}
		if negated {
			left = newNode(kindUnary, token{offset: operator.offset, text: "not"}, left)
		}
		previous, middle = operator, right
	}
	return left
}

func (p *parser) unary() *node {
	if precedence, found := unaryPrecedence[p.peek().text]; found {
		operator := p.take()
		return newNode(kindUnary, operator, p.binary(precedence))
	}
	n := p.operand()
	for p.peek().text == "[" {
		n = newNode(kindIndex, p.take())
		if p.peek().text != ":" {
			p.expression()
		}
		if p.accept(":") && p.peek().text != "]" {
			p.expression()
		}
		p.expect("]")
	}
	return n
}

func (p *parser) operand() *node {
	tokens := p.tokens
	t := p.take()
	switch {
	case t.kind == kindNumber && p.peek().kind == kindName && isTimeUnit(p.peek().text): // 30 s is 30s
		t.kind, t.text = kindName, t.text+p.take().text
		t.name = []string{t.text}
	case t.kind == kindString:
		t.text = p.unquote(t)
	case t.kind != kindSymbol && p.accept("("):
		call := newNode(kindCall, t, p.list(")")...)
		call.source = spaced(tokens[:len(tokens)-len(p.tokens)])
		return call
	case t.text == "true" || t.text == "false":
		return newNode(kindBool, t)
	case t.text == "[":
		return newNode(kindList, t, p.list("]")...)
	case t.text == "(":
		inner := p.expression()
		p.expect(")")
		return inner
	case t.kind == kindSymbol:
		p.unexpected(t)
	}
	return &node{token: t}
}

func isTimeUnit(text string) bool {
	_, err := quantity.Time.Parse("1 " + text)
	return err == nil
}

func spaced(tokens []token) string {
	texts := make([]string, len(tokens))
	for i, t := range tokens {
		texts[i] = t.text
	}
	return strings.Join(texts, " ")
}

// list reads expressions up to the closing bracket. A comma may follow the last.
func (p *parser) list(closing string) (items []*node) {
	for more := true; more && p.peek().text != closing; more = p.accept(",") {
		items = append(items, p.expression())
	}
	p.expect(closing)
	return items
}

var (
	bracedEscape  = regexp.MustCompile(`^\\u\{([[:xdigit:]]{1,6})\}`)
	partialEscape = regexp.MustCompile(`^\\(?:[xuU][[:xdigit:]]*|[0-7]*)`)
)

// unquote knows Go's escapes and \u{HEX}. Each stands for a character, never for a byte.
func (p *parser) unquote(t token) string {
	var value []rune
	for rest := strings.ReplaceAll(t.text[1:], "\r", "\n"); len(rest) > 1; { // the last byte is the closing quote
		goSyntax := rest
		if match := bracedEscape.FindStringSubmatch(rest); match != nil {
			goSyntax = fmt.Sprintf(`\U%08s%s`, match[1], rest[len(match[0]):])
		}
		r, _, tail, err := strconv.UnquoteChar(goSyntax, t.text[0])
		if err != nil {
			valid := t.text[:len(t.text)-len(rest)] + partialEscape.FindString(rest)
			p.fail(t.offset+utf8.RuneCountInString(valid), `invalid char escape; write a backslash in a value name as \\`)
			break
		}
		value, rest = append(value, r), tail
	}
	return string(value)
}
