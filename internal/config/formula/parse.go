package formula

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// word is a name, split at its dots, or else a number.
type word struct {
	name   []string
	number float64
}

var (
	keywords = []string{"and", "or", "not", "in", "true", "false"}

	numberPattern = regexp.MustCompile(`^(?:0[xX][0-9a-fA-F]+|0[bB][01]+|(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)`)
	decimalComma  = regexp.MustCompile(`^,\d`)
	percentSign   = regexp.MustCompile(`^\s*%\s*(?:$|[-+*/:,)\]<>=!&|?]|(?:and|or)\b)`)

	// The names of lamps and chips may hold hyphens, which elsewhere subtract.
	hyphenated = regexp.MustCompile(`^(lamps|chips)\.([\pL\pM\p{Nd}_-]+)\.`)
)

// slips are spellings that expr's parser would misread, or refuse without a mend.
var slips = []struct{ text, mend string }{
	{"//", "divide with one /; a comment starts with #, after the expression"},
	{"/*", "a comment starts with #, after the expression"},
	{"===", "compare with =="},
	{"<>", "write != for not equal"},
	{"=>", "write >="},
	{"=<", "write <="},
	{"..", "write a range as 1 <= Signal <= 3"},
	{"**", "multiply instead"},
	{"::", "choose with condition ? a : b"},
	{"??", ""},
	{"==", ""},
	{"!=", ""},
	{"<=", ""},
	{">=", ""},
	{"&&", ""},
	{"||", ""},
	{"=", "compare with =="},
	{"&", "write && for and"},
	{"|", "write || for or"},
	{"^", "write != for exclusive or"},
	{"“", `use straight quotes: "`},
	{"”", `use straight quotes: "`},
	{"„", `use straight quotes: "`},
}

// parse returns expr's tree, in which each identifier stands for the word at its offset.
func parse(text string) (ast.Node, map[int]word, *Error) {
	if length := utf8.RuneCountInString(text); length > maxLength {
		return nil, nil, &Error{0, fmt.Sprintf("the expression has %d characters, and the limit is %d; split it into several rules", length, maxLength)}
	}
	m := masker{rest: text, words: map[int]word{}}
	for m.rest != "" {
		if mistake := m.step(); mistake != "" {
			return nil, nil, &Error{len(m.masked), mistake}
		}
	}
	if len(m.open) > 0 {
		at := m.open[len(m.open)-1]
		return nil, nil, &Error{at, fmt.Sprintf("this %c is never closed; add its partner", m.masked[at])}
	}
	tree, err := parser.Parse(string(m.masked))
	if err != nil {
		return nil, nil, syntaxError([]rune(text), err)
	}
	return tree.Node, m.words, nil
}

func syntaxError(text []rune, err error) *Error {
	var at *file.Error
	if !errors.As(err, &at) {
		return &Error{0, err.Error()}
	}
	from := min(max(at.From, 0), len(text))
	switch {
	case strings.HasSuffix(at.Message, "EOF"):
		return &Error{from, "the expression ends too early; add the missing value"}
	case strings.Contains(at.Message, "(??)"):
		return &Error{from, "it is unclear how far the ?? before this reaches; put it in brackets, as in (Volts ?? 13.5) > 12"}
	case strings.HasPrefix(at.Message, "unexpected token"):
		found := string(text[from:min(max(at.To, from), len(text))])
		return &Error{from, fmt.Sprintf("%q is not expected here; look for a missing operator or value before it", found)}
	}
	return &Error{from, at.Message + `; write a backslash in a value name as \\`}
}

// masker overwrites each name and number with as many underscores. That leaves
// the grammar to expr, and frees the names from its keywords and its rule
// against a leading digit, and the numbers from the size of an int.
type masker struct {
	rest   string
	masked []rune
	words  map[int]word
	open   []int // the offsets of unclosed brackets
}

// step takes one token, or says what is wrong with it.
func (m *masker) step() (mistake string) {
	r, size := utf8.DecodeRuneInString(m.rest)
	switch number := numberPattern.FindString(m.rest); {
	case r == '"' || r == '\'':
		return m.quoted(byte(r))
	case number != "" && nameLength(m.rest[len(number):]) == 0:
		return m.number(number)
	case r == '`' || nameLength(m.rest) > 0:
		return m.name()
	case unicode.IsSpace(r):
		m.masked, m.rest = append(m.masked, ' '), m.rest[size:]
		return ""
	}
	return m.operator(r)
}

func (m *masker) keep(bytes int) {
	m.masked, m.rest = append(m.masked, []rune(m.rest[:bytes])...), m.rest[bytes:]
}

func (m *masker) mask(bytes int, w word) (mistake string) {
	if len(m.masked) > 0 && m.masked[len(m.masked)-1] == '_' {
		return "an operator is missing here; add one"
	}
	m.words[len(m.masked)] = w
	for range m.rest[:bytes] {
		m.masked = append(m.masked, '_')
	}
	m.rest = m.rest[bytes:]
	return ""
}

func (m *masker) quoted(quote byte) (mistake string) {
	for i := 1; i < len(m.rest) && m.rest[i] != '\n'; i++ {
		switch m.rest[i] {
		case '\\':
			i++
		case quote:
			m.keep(i + 1)
			return ""
		}
	}
	return fmt.Sprintf("this %c is never closed; add one after the value name", quote)
}

func (m *masker) number(text string) (mistake string) {
	value, err := strconv.ParseFloat(text, 64)
	if len(text) > 1 && text[0] == '0' {
		if unicode.IsDigit(rune(text[1])) {
			return fmt.Sprintf("%s has a leading zero, which some tools read as octal; leave the zero out", text)
		}
		if strings.ContainsRune("xXbB", rune(text[1])) {
			var whole uint64
			whole, err = strconv.ParseUint(text, 0, 64)
			value = float64(whole)
		}
	}
	switch {
	case err != nil || math.IsInf(value, 0):
		return "this number is too large; use a smaller one"
	case len(m.open) == 0 && decimalComma.MatchString(m.rest[len(text):]):
		return "this number has a decimal comma; write a point"
	case percentSign.MatchString(m.rest[len(text):]):
		return fmt.Sprintf("numbers in an expression have no unit, and levels count in percent; write %s without the %%", text)
	}
	return m.mask(len(text), word{number: value})
}

func (m *masker) name() (mistake string) {
	var name []string
	rest := m.rest
	if length := nameLength(rest); slices.Contains(keywords, rest[:length]) && !strings.HasPrefix(rest[length:], "`") {
		m.keep(length)
		return ""
	}
	if match := hyphenated.FindStringSubmatch(rest); match != nil {
		name, rest = match[1:], rest[len(match[0]):]
	}
	for more := true; more; {
		var part string
		if part, rest = cutPart(rest); part == "" {
			return "this name is incomplete; write Signal, Message.Signal, or an odd name between two `"
		}
		name = append(name, part)
		rest, more = strings.CutPrefix(rest, ".")
	}
	return m.mask(len(m.rest)-len(rest), word{name: name})
}

// cutPart takes one part of a dotted name, or "" if text starts with none.
func cutPart(text string) (part, rest string) {
	if inner, quoted := strings.CutPrefix(text, "`"); quoted {
		if part, rest, closed := strings.Cut(inner, "`"); closed {
			return part, rest
		}
	}
	length := nameLength(text)
	return text[:length], text[length:]
}

// nameLength returns how many of the first bytes could belong to a name.
func nameLength(text string) int {
	return len(text) - len(strings.TrimLeftFunc(text, func(r rune) bool {
		return r == '_' || unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit)
	}))
}

func (m *masker) operator(r rune) (mistake string) {
	for _, slip := range slips {
		if !strings.HasPrefix(m.rest, slip.text) {
			continue
		}
		if slip.mend != "" {
			return fmt.Sprintf("%s has no meaning in an expression; %s", slip.text, slip.mend)
		}
		m.keep(len(slip.text))
		return ""
	}
	switch {
	case r == '(' || r == '[':
		if m.open = append(m.open, len(m.masked)); len(m.open) > maxDepth {
			return fmt.Sprintf("brackets are nested more than %d deep; simplify the expression", maxDepth)
		}
	case r == ')' || r == ']':
		if len(m.open) == 0 {
			return fmt.Sprintf("this %c closes nothing; remove it, or add its partner", r)
		}
		m.open = m.open[:len(m.open)-1]
	case !strings.ContainsRune("+-*/%<>!?:,", r):
		return fmt.Sprintf("%q has no meaning in an expression; remove it, or put a name that holds it between two `", r)
	}
	m.keep(1)
	return ""
}

// Spell returns one part of a name as an expression must write it.
func Spell(part string) string {
	if nameLength(part) < len(part) || slices.Contains(keywords, part) || numberPattern.FindString(part) == part {
		return "`" + part + "`"
	}
	return part
}
