package yamlfile

import (
	"strings"
	"unicode"

	"github.com/goccy/go-yaml/scanner"
	"github.com/goccy/go-yaml/token"
)

// The tokenizer is shown private characters in place of these. It then keeps
// `!Brake && Fog` in one piece, so that the error can name the fix; and it
// does not copy the rest of the file at every <<.
const (
	maskedSigns = "!`@?<"
	firstMask   = '\uf8f0'
)

func mask(r rune) rune {
	if i := strings.IndexRune(maskedSigns, r); i >= 0 {
		return firstMask + rune(i)
	}
	if r == '\t' || r == '\u00a0' { // it drops tabs within a value; web pages indent with no-break spaces
		return ' '
	}
	return r
}

func unmask(r rune) rune {
	if i := int(r - firstMask); i >= 0 && i < len(maskedSigns) {
		return rune(maskedSigns[i])
	}
	return r
}

// lexeme is a token, with the comment that follows it on its line.
type lexeme struct {
	kind         token.Type
	text         string
	line, column int
	comment      string
}

// endOfFile is the kind of the lexeme after the last.
const endOfFile = token.UnknownType

func (l lexeme) quoted() bool {
	return l.kind == token.SingleQuoteType || l.kind == token.DoubleQuoteType
}

func (l lexeme) scalar() bool { return l.kind == token.StringType || l.quoted() }

func (f *File) tokenize(text string) ([]lexeme, bool) {
	if marks := countMarks(text); marks > MaxMarks {
		f.errorAt(0, 0, "has %d lines and punctuation marks, and the limit is %d; check that it is the right file", marks, MaxMarks)
		return nil, false
	}
	f.lines = strings.Split(text, "\n")
	var prepared strings.Builder
	for i, line := range f.lines {
		if !f.checkLine(i+1, line) {
			return nil, false
		}
		prepared.WriteString(strings.TrimRight(strings.Map(mask, line), " "))
		prepared.WriteByte('\n')
	}
	var s scanner.Scanner
	s.Init(prepared.String())
	tokens, err := s.Scan() // takes all, up to the first error
	if bad := tokens.InvalidToken(); bad != nil {
		f.errorAt(bad.Position.Line, max(bad.Position.Column, 1), "%s", explainToken(bad.Error))
	} else if err != nil {
		f.errorAt(0, 0, "is not YAML (%v); check that it is the right file", err)
	}
	return lexemes(tokens), !f.Failed()
}

func countMarks(text string) (count int) {
	for i := range len(text) {
		if strings.IndexByte("\n:,-[]{}&*'\"|>%", text[i]) >= 0 {
			count++
		}
	}
	return count
}

func (f *File) checkLine(number int, line string) (readable bool) {
	column := 0
	for _, r := range line {
		column++
		if r < ' ' && r != '\t' || unmask(r) != r {
			f.errorAt(number, column, "%U is not a text character; remove it, or check that this is the right file", r)
			return false
		}
	}
	if strings.HasPrefix(line, "```") {
		f.errorAt(number, 1, "``` is Markdown, not YAML; remove this line, and the matching one")
		return false
	}
	content := strings.TrimLeftFunc(line, unicode.IsSpace)
	if tab := strings.IndexByte(line[:len(line)-len(content)], '\t'); tab >= 0 && content != "" && content[0] != '#' {
		f.errorAt(number, tab+1, "YAML does not allow tabs for indenting; use spaces, here and below")
		return false
	}
	return true
}

func explainToken(message string) string {
	switch {
	case strings.Contains(message, "escape"):
		return "a backslash between double quotes starts an escape; use single quotes, or / in a path"
	case strings.Contains(message, "quoted text"):
		return "this quote is never closed; add the closing quote"
	case strings.Contains(message, "header option"):
		return "YAML reads a value that starts with > or | as a block of text; put the value in single quotes"
	}
	return "this is not YAML (" + strings.Map(unmask, message) + "); check the indentation and the quotes"
}

func lexemes(tokens token.Tokens) []lexeme {
	all := make([]lexeme, 0, len(tokens))
	for _, t := range tokens {
		l := lexeme{kind: t.Type, text: strings.Map(unmask, t.Value), line: t.Position.Line, column: t.Position.Column}
		if t.Indicator == token.NotIndicator && t.Type != token.DocumentHeaderType && t.Type != token.DocumentEndType {
			l.kind = token.StringType // what 010 or off means is for the key to say
		}
		switch last := len(all) - 1; {
		case t.Type != token.CommentType:
			all = append(all, l)
		case last >= 0 && all[last].line == l.line:
			all[last].comment = "#" + l.text
		}
	}
	return all
}
