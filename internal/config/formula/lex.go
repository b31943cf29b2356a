package formula

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// token is a number, a name, a string, or else a keyword, an operator or a bracket.
type token struct {
	kind   kind
	offset int      // in characters
	text   string   // as written; empty at the end of the expression
	name   []string // of kindName, split at its dots
	number float64  // of kindNumber
}

var (
	keywords = []string{"and", "or", "not", "in", "true", "false"}

	numberPattern = regexp.MustCompile(`^(?:0[xX][0-9a-fA-F]+|0[bB][01]+|(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)`)
	stringPattern = regexp.MustCompile(`^(?s:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')`)
	symbolPattern = regexp.MustCompile(`^(?:\?\?|&&|\|\||[=!<>]=|[-+*/%<>!?:,()[\]])`)
	decimalComma  = regexp.MustCompile(`^,\d`)
	percentSign   = regexp.MustCompile(`^\s*%\s*(?:$|[-+*/:,)\]<>=!&|?]|(?:and|or)\b)`)

	// The names of lamps and chips may hold hyphens, which elsewhere subtract.
	hyphenated = regexp.MustCompile(`^(lamps|chips)\.([\pL\pM\p{Nd}_-]+)\.`)
)

// wrongSymbols are the operators of other languages, each with what to write instead.
var wrongSymbols = []struct{ text, fix string }{
	{"//", "divide with one /; a comment starts with #, after the expression"},
	{"/*", "a comment starts with #, after the expression"},
	{"===", "compare with =="},
	{"<>", "write != for not equal"},
	{"=>", "write >="},
	{"=<", "write <="},
	{"..", "write a range as 1 <= Signal <= 3"},
	{"**", "multiply instead"},
	{"::", "choose with condition ? a : b"},
	{"=", "compare with =="},
	{"&", "write && for and"},
	{"|", "write || for or"},
	{"^", "write != for exclusive or"},
	{"“", `use straight quotes: "`},
	{"”", `use straight quotes: "`},
	{"„", `use straight quotes: "`},
}

type lexer struct {
	rest   string
	offset int // of rest, in characters
	tokens []token
	open   []token // the brackets that are not closed yet
	inWord bool    // a name, number or keyword ends just before rest
}

// lex splits an expression into tokens, and checks that its brackets are balanced and not too deep.
func lex(text string) ([]token, *Error) {
	l := lexer{rest: text}
	for l.rest != "" {
		if mistake := l.step(); mistake != "" {
			return nil, &Error{l.offset, mistake}
		}
	}
	if len(l.open) > 0 {
		last := l.open[len(l.open)-1]
		return nil, &Error{last.offset, fmt.Sprintf("this %s is never closed; add the closing bracket", last.text)}
	}
	return append(l.tokens, token{offset: max(l.offset-1, 0)}), nil
}

// step takes one token or space, or says what is wrong with it.
func (l *lexer) step() (mistake string) {
	r, size := utf8.DecodeRuneInString(l.rest)
	switch number := numberPattern.FindString(l.rest); {
	case r == '"' || r == '\'':
		return l.quoted(r)
	case number != "" && nameLength(l.rest[len(number):]) == 0: // a name may start with a digit
		return l.number(number)
	case r == '`' || nameLength(l.rest) > 0:
		return l.name()
	case unicode.IsSpace(r):
		l.skip(size)
		return ""
	}
	return l.symbol(r)
}

func (l *lexer) skip(bytes int) {
	l.offset += utf8.RuneCountInString(l.rest[:bytes])
	l.rest, l.inWord = l.rest[bytes:], false
}

func (l *lexer) emit(t token) {
	t.offset = l.offset
	l.tokens = append(l.tokens, t)
	l.skip(len(t.text))
}

// emitWord is emit for a name, number or keyword, which must not touch another.
func (l *lexer) emitWord(t token) (mistake string) {
	switch {
	case l.inWord && (t.kind == kindSymbol || l.tokens[len(l.tokens)-1].kind == kindSymbol):
		return "a space is missing in this word; add one"
	case l.inWord:
		return "an operator is missing here; add one"
	}
	l.emit(t)
	l.inWord = true
	return ""
}

func (l *lexer) quoted(quote rune) (mistake string) {
	text := stringPattern.FindString(l.rest)
	if text == "" {
		return fmt.Sprintf("this %c is never closed; add one after the value name", quote)
	}
	l.emit(token{kind: kindString, text: text})
	return ""
}

func (l *lexer) number(text string) (mistake string) {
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
	case len(l.open) == 0 && decimalComma.MatchString(l.rest[len(text):]):
		return "this number has a decimal comma; write a point"
	case percentSign.MatchString(l.rest[len(text):]):
		return fmt.Sprintf("numbers in an expression have no unit, and levels are in percent; write %s without the %%", text)
	}
	return l.emitWord(token{kind: kindNumber, text: text, number: value})
}

func (l *lexer) name() (mistake string) {
	var name []string
	rest := l.rest
	if word := rest[:nameLength(rest)]; slices.Contains(keywords, word) {
		return l.emitWord(token{text: word})
	}
	if match := hyphenated.FindStringSubmatch(rest); match != nil {
		name, rest = match[1:], rest[len(match[0]):]
	}
	for more := true; more; {
		var part string
		part, rest = cutPart(rest)
		if part == "" {
			return "this name is incomplete; write Signal, Message.Signal, or a name with special characters between two `"
		}
		name = append(name, part)
		rest, more = strings.CutPrefix(rest, ".")
	}
	return l.emitWord(token{kind: kindName, text: strings.TrimSuffix(l.rest, rest), name: name})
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

func (l *lexer) symbol(first rune) (mistake string) {
	text := symbolPattern.FindString(l.rest)
	for _, wrong := range wrongSymbols {
		if len(wrong.text) > len(text) && strings.HasPrefix(l.rest, wrong.text) {
			return fmt.Sprintf("%s has no meaning in an expression; %s", wrong.text, wrong.fix)
		}
	}
	switch text {
	case "":
		return fmt.Sprintf("%q has no meaning in an expression; remove it, or put a name that contains it between two `", first)
	case "(", "[":
		if len(l.open) == maxDepth {
			return fmt.Sprintf("brackets are nested more than %d deep; simplify the expression", maxDepth)
		}
		l.open = append(l.open, token{offset: l.offset, text: text})
	case ")", "]":
		if len(l.open) == 0 {
			return fmt.Sprintf("this %s has no opening bracket; remove it, or add one", text)
		}
		l.open = l.open[:len(l.open)-1]
	}
	l.emit(token{text: text})
	return ""
}

// Spell returns one part of a name as an expression must write it.
func Spell(part string) string {
	if nameLength(part) < len(part) || slices.Contains(keywords, part) || numberPattern.FindString(part) == part {
		return "`" + part + "`"
	}
	return part
}
