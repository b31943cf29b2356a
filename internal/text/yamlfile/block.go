package yamlfile

import (
	"github.com/goccy/go-yaml/token"

	"github.com/lightgw/lightgw/internal/text/suggest"
)

const quoteTheValue = "put the whole value in single quotes"

// block reads the value of owner, a key or a dash, which ends with sign.
func (p *parser) block(owner, sign lexeme) *node {
	if !p.belongsTo(owner) {
		return p.empty()
	}
	return p.nested(func() *node {
		next := p.peek()
		afterKey := sign.kind == token.MappingValueType && next.line == sign.line
		switch {
		case !p.belongsTo(owner):
			return p.empty()
		case next.kind == token.SequenceEntryType && afterKey:
			return p.stop(next, "a list cannot start on its key's line; move the - to the next line")
		case next.kind == token.SequenceEntryType:
			return p.blockList()
		case p.atKey() && !afterKey:
			return p.blockMapping()
		case next.kind == token.LiteralType || next.kind == token.FoldedType:
			return p.blockText()
		}
		return p.restOfLine()
	})
}

// belongsTo reports whether the next token is indented as a part of owner's value.
func (p *parser) belongsTo(owner lexeme) bool {
	switch next := p.peek(); next.kind {
	case endOfFile, token.DocumentHeaderType, token.DocumentEndType:
		return false
	case token.SequenceEntryType:
		return next.column > owner.column || next.column == owner.column && owner.scalar()
	default:
		return next.column > owner.column
	}
}

func (p *parser) blockList() *node {
	list := newNode(listNode, p.peek())
	for p.peek().kind == token.SequenceEntryType && p.peek().column == list.column {
		dash := p.take()
		list.items = append(list.items, p.block(dash, dash))
	}
	return list
}

func (p *parser) blockMapping() *node {
	mapping := newNode(mappingNode, p.peek())
	for p.atKey() && p.peek().column == mapping.column {
		owner := p.peek()
		key, colon := p.scalar(), p.take()
		if colon.line != owner.line {
			return p.runTogether(owner, colon)
		}
		mapping.pairs = append(mapping.pairs, pair{key, p.block(owner, colon)})
	}
	return p.finish(mapping)
}

func (p *parser) runTogether(start, colon lexeme) *node {
	return p.stop(colon, "this line continues the value on line %d; line up the keys, and give each a colon and a space", start.line)
}

// blockText reads the lines after a | or a >.
func (p *parser) blockText() *node {
	n := newNode(scalarNode, p.take())
	if p.peek().scalar() {
		n.text, n.quoted = p.take().text, true
	}
	p.expanded += len(n.text)
	return n
}

func (p *parser) restOfLine() *node {
	start := p.peek()
	n := p.inline()
	next := p.peek()
	switch {
	case next.kind == token.MappingValueType && next.line != start.line:
		return p.runTogether(start, next)
	case next.kind == endOfFile || next.line != p.last.line:
		return n
	case !start.scalar():
		return p.stop(next, "%s is not expected after the value; remove it", suggest.Quote(next.text))
	}
	p.skipLine(next.line)
	if next.kind == token.MappingValueType {
		return p.fail(next, "YAML reads this colon as the end of a key; %s, or give each key its own line", quoteTheValue)
	}
	return p.fail(next, "the value continues after its closing quote; %s", quoteTheValue)
}

// misplaced explains a token that belongs to nothing above it.
func (p *parser) misplaced(t lexeme) {
	switch {
	case p.atKey() || t.kind == token.SequenceEntryType:
		p.stop(t, "this line does not line up with those above it; check its indentation, and its - in a list")
	case t.scalar():
		p.stop(t, "%s is not a key; write key: value, with a space after the colon", suggest.Quote(t.text))
	default:
		p.stop(t, "%s is not expected here; check the indentation and the brackets, and the - of an item in a list", suggest.Quote(t.text))
	}
}
