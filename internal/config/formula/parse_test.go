package formula

import (
	"fmt"
	"strings"
	"testing"
)

// prefixForm writes a tree with each operator before its operands.
func prefixForm(n *node) string {
	parts := []string{n.text}
	switch n.kind {
	case kindString:
		return fmt.Sprintf("%+q", n.text)
	case kindName, kindNumber, kindBool:
		return n.text
	case kindChoice:
		parts[0] = "?"
	default:
	}
	for _, operand := range n.operands {
		parts = append(parts, prefixForm(operand))
	}
	return "(" + strings.Join(parts, " ") + ")"
}

var trees = map[string]string{
	"a or b and c || d && e": "(|| (or a (and b c)) (&& d e))",
	"a && b == c + d * e":    "(&& a (== b (+ c (* d e))))",
	"a - b + c / d % e * f":  "(+ (- a b) (* (% (/ c d) e) f))",
	"not a * b + c":          "(+ (not (* a b)) c)",
	"!a * b + c":             "(+ (! (* a b)) c)",
	"-a * +b * c":            "(* (* (- a) (+ b)) c)",
	"-a ?? b ?? c":           "(- (?? (?? a b) c))",
	"a * b ?? c":             "(* a (?? b c))",
	"a + b ?? c > d":         "(> (+ a (?? b c)) d)",

	"a < b <= c > d":         "(&& (&& (< a b) (<= b c)) (> c d))",
	"a == b != c":            "(!= (== a b) c)",
	"a == b < c >= d":        "(&& (< (== a b) c) (>= c d))",
	"a < b == c < d":         "(< (== (< a b) c) d)",
	"(a < b) < c":            "(< (< a b) c)",
	"a + b not in [c] and d": "(and (not (in (+ a b) ([ c))) d)",
	"a == b in [c]":          "(in (== a b) ([ c))",

	"a || b ? c : d ? e : f": "(? (|| a b) c (? d e f))",
	"a ? b ? c : d : e":      "(? a (? b c d) e)",
	"a ?: b":                 "(? a a b)",

	"f()":                    "(f)",
	"f (a, [[1, 2], [],],)":  "(f a ([ ([ 1 2) ([)))",
	"not(a)or\u00a0true":     "(or (not a) true)",
	"nil + let + 1and + M.1": "(+ (+ (+ nil let) 1and) M.1)",

	`'it\'s "ä"'`:                   `"it's \"\u00e4\""`,
	`"\\\"\t"`:                      `"\\\"\t"`,
	`"\xe4\344\u00e4\U000000e4"`:    `"\u00e4\u00e4\u00e4\u00e4"`,
	`"\u{e4}\u{01F4A1}" + "\\u{1}"`: `(+ "\u00e4\U0001f4a1" "\\u{1}")`,
	"'a\rb'":                        `"a\nb"`,
}

func TestParse(t *testing.T) {
	for text, want := range trees {
		if tree, err := parse(text); err != nil {
			t.Errorf("%s: %v", text, *err)
		} else if got := prefixForm(tree); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

var syntaxErrors = map[string]string{
	"a ? b":          "4: the expression ends too early",
	"a not":          "4: the expression ends too early",
	"a not b":        `6: "b" is not expected`,
	"'ä' + * b":      `6: "*" is not expected`,
	"(a]":            `2: "]" is not expected`,
	"f(a b)":         `4: "b" is not expected`,
	"f(,)":           `2: "," is not expected`,
	"a [1, 2]":       `4: "," is not expected`,
	"true(a)":        `4: "(" is not expected`,
	"a ?? -1 * 2":    "8: it is unclear where the ??",
	"a === b":        "2: === has no meaning",
	"a =< b":         "2: =< has no meaning in an expression; write <=",
	"a`b`":           "1: an operator is missing here",
	"`a`not in [1]":  "3: a space is missing",
	"a or.5":         "4: a space is missing",
	"f([a, (b)":      "2: this [ is never closed",
	"'a\nb'":         "0: this ' is never closed",
	`a == "ä\w"`:     "8: invalid char escape",
	`a == "\x4" + b`: "9: invalid char escape",
	`'\"'`:           "2: invalid char escape",
}

func TestSyntaxErrors(t *testing.T) {
	for text, want := range syntaxErrors {
		if _, err := parse(text); err == nil || !strings.HasPrefix(fmt.Sprintf("%d: %s", err.Offset, err.Text), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
