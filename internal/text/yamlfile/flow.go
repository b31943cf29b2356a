package yamlfile

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/goccy/go-yaml/token"

	"github.com/lightgw/lightgw/internal/text/suggest"
)

// inline reads a value that does not depend on indentation.
func (p *parser) inline() *node {
	switch next := p.peek(); {
	case next.scalar():
		return p.scalar()
	case next.kind == token.AliasType:
		return p.alias()
	case next.kind == token.SequenceStartType:
		return p.flowList()
	case next.kind == token.MappingStartType:
		return p.flowMapping()
	case next.kind == endOfFile:
		return p.stop(p.last, "the file ends where a value should follow; add it, and close the brackets")
	default:
		return p.stop(next, "a value cannot start with %s; remove it, or %s", suggest.Quote(next.text), quoteTheValue)
	}
}

func (p *parser) flowValue() *node {
	n := p.nested(p.inline)
	if n.kind == brokenNode && p.last.scalar() && p.cutByComment(p.last) {
		p.stopped, p.rest = true, nil // the comment has taken the closing bracket too
	}
	return n
}

func (p *parser) unclosed(open lexeme) *node {
	return p.stop(open, "this %s is never closed, or lacks a comma between its items; add the missing bracket or comma", open.text)
}

func (p *parser) flowList() *node {
	open := p.take()
	list := newNode(listNode, open)
	for !p.accept(token.SequenceEndType) {
		if p.peek().kind == endOfFile {
			return p.unclosed(open)
		}
		list.items = append(list.items, p.flowValue())
		if !p.accept(token.CollectEntryType) && p.peek().kind != token.SequenceEndType {
			return p.unclosed(open)
		}
	}
	return list
}

func (p *parser) flowMapping() *node {
	open := p.take()
	mapping := newNode(mappingNode, open)
	for !p.accept(token.MappingEndType) {
		if !p.flowEntry(mapping) || !p.accept(token.CollectEntryType) && p.peek().kind != token.MappingEndType {
			return p.unclosed(open)
		}
	}
	return p.finish(mapping)
}

func (p *parser) flowEntry(mapping *node) (ok bool) {
	if !p.atKey() {
		if !p.peek().scalar() {
			return false
		}
		p.fail(p.peek(), "%s has no key; write key: value, and a list in [ ]", suggest.Quote(p.peek().text))
		mapping.partial = true
		return p.skipEntry()
	}
	key, _ := p.scalar(), p.take()
	value := p.empty()
	if value.text != "" {
		p.stop(p.last, "%s", commentCutText(value.text))
	}
	if !p.atEntryEnd() {
		value = p.flowValue()
	}
	if mistake := p.cutShort(value); mistake != "" {
		value, mapping.partial = p.fail(value.at(), "%s", mistake), true
		if !p.skipEntry() {
			return false
		}
	}
	mapping.pairs = append(mapping.pairs, pair{key, value})
	return true
}

func (p *parser) atEntryEnd() bool {
	return p.peek().kind == token.CollectEntryType || p.peek().kind == token.MappingEndType
}

// cutShort says what is wrong with a value that { } has ended at a sign of its own.
func (p *parser) cutShort(value *node) (mistake string) {
	if value.kind != scalarNode || value.line != p.last.line {
		return ""
	}
	comma := p.peek().kind == token.CollectEntryType
	switch text := value.text; {
	case !p.atEntryEnd() && p.peek().line == p.last.line:
		return "within { }, a value ends at " + suggest.Quote(p.peek().text) + "; " + quoteTheValue + ", or add the missing comma"
	case value.quoted:
	case strings.Contains(text, ": ") && !strings.ContainsAny(text, `?"'`):
		return "a comma is missing in " + suggest.Quote(text) + "; add one before the next key"
	case comma && (strings.Count(text, "(") > strings.Count(text, ")") || strings.Count(text, `"`)%2 == 1):
		return "within { }, a value ends at its first comma; " + quoteTheValue
	case comma && p.atDecimalComma():
		// Left whole, it is refused by whatever reads it, with a fix that fits the key.
		value.text += p.take().text + p.take().text
	}
	return ""
}

// atDecimalComma reports whether the next token is the comma of {level: 0,5}.
func (p *parser) atDecimalComma() bool {
	comma, after := p.peek(), p.peekAt(1)
	before, _ := utf8.DecodeLastRuneInString(p.last.text)
	first, _ := utf8.DecodeRuneInString(after.text)
	return unicode.IsDigit(before) && unicode.IsDigit(first) && after.kind == token.StringType &&
		after.line == comma.line && after.column == comma.column+1 && p.peekAt(2).kind != token.MappingValueType
}

// skipEntry goes on to the comma before the next key, or to the closing brace.
func (p *parser) skipEntry() (ok bool) {
	for depth := 0; len(p.rest) > 0; p.take() {
		switch p.peek().kind {
		case token.MappingStartType:
			depth++
		case token.MappingEndType:
			depth--
			if depth < 0 {
				return true
			}
		case token.CollectEntryType:
			if depth == 0 && p.peekAt(2).kind == token.MappingValueType && isWord(p.peekAt(1).text) {
				return true
			}
		default:
		}
	}
	return false
}

func isWord(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}
