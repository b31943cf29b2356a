package yamlfile

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml/token"

	"github.com/lightgw/lightgw/internal/text/suggest"
)

type nodeKind int

const (
	brokenNode nodeKind = iota // its mistake has been reported
	emptyNode
	scalarNode
	listNode
	mappingNode
)

type node struct {
	kind         nodeKind
	line, column int
	text         string // of an empty node, a comment that may have been meant as its value
	quoted       bool
	items        []*node
	pairs        []pair
	partial      bool // a mistake may have swallowed some of its keys
}

type pair struct{ key, value *node }

func newNode(kind nodeKind, at lexeme) *node {
	return &node{kind: kind, line: at.line, column: at.column}
}

// nodeBytes is what a node counts towards maxExpanded, besides its text.
const nodeBytes = 8

type anchored struct {
	node  *node
	bytes int
}

// parser reads past a mistake in a value, and stops at one in the structure.
type parser struct {
	file    *File
	rest    []lexeme
	last    lexeme
	stopped bool

	anchors         map[string]anchored
	depth, expanded int
}

func parse(f *File, tokens []lexeme) *node {
	p := parser{file: f, rest: tokens, anchors: map[string]anchored{}}
	if p.peek().kind == token.DirectiveType {
		p.skipLine(p.peek().line)
	}
	p.accept(token.DocumentHeaderType)
	root := p.block(lexeme{}, lexeme{})
	ended := p.accept(token.DocumentEndType) || p.accept(token.DocumentHeaderType)
	switch next := p.peek(); {
	case next.kind != endOfFile && ended:
		p.stop(p.last, "a second document starts here; remove this line")
	case next.kind != endOfFile:
		p.misplaced(next)
	}
	if p.stopped {
		return nil
	}
	return root
}

func (p *parser) peek() lexeme { return p.peekAt(0) }

func (p *parser) peekAt(i int) lexeme {
	if i >= len(p.rest) {
		return lexeme{kind: endOfFile}
	}
	return p.rest[i]
}

func (p *parser) take() lexeme {
	if len(p.rest) > 0 {
		p.last, p.rest = p.rest[0], p.rest[1:]
	}
	return p.last
}

func (p *parser) accept(kind token.Type) bool {
	found := p.peek().kind == kind
	if found {
		p.take()
	}
	return found
}

func (p *parser) skipLine(line int) {
	for len(p.rest) > 0 && p.peek().line == line {
		p.take()
	}
}

func (p *parser) atKey() bool {
	return p.peek().scalar() && p.peekAt(1).kind == token.MappingValueType
}

func (p *parser) fail(at lexeme, format string, args ...any) *node {
	if !p.stopped {
		p.file.errorAt(at.line, max(at.column, 1), format, args...)
	}
	return newNode(brokenNode, at)
}

func (p *parser) stop(at lexeme, format string, args ...any) *node {
	broken := p.fail(at, format, args...)
	p.stopped, p.rest = true, nil
	return broken
}

// nested reads a value with its anchor, if it has one, and keeps the limits.
func (p *parser) nested(read func() *node) *node {
	if p.depth >= maxDepth {
		return p.stop(p.last, "values are nested more than %d deep; check the brackets and the indentation", maxDepth)
	}
	name, before := "", p.expanded
	if p.peek().kind == token.AnchorType && p.peekAt(1).scalar() && p.peekAt(1).line == p.peek().line {
		p.take()
		name = p.take().text
	}
	p.depth++
	n := read()
	p.depth--
	p.expanded += nodeBytes
	if p.expanded > maxExpanded {
		return p.stop(p.last, "with its aliases written out, the file exceeds the limit of %d MiB; use fewer aliases", maxExpanded>>20)
	}
	if name != "" {
		p.anchors[name] = anchored{n, p.expanded - before}
	}
	return n
}

func (p *parser) alias() *node {
	star := p.take()
	if !p.peek().scalar() || p.peek().line != star.line {
		return p.stop(star, "* needs the name of an anchor; add one, or put the value in single quotes")
	}
	name := p.take().text
	target, found := p.anchors[name]
	if !found {
		return p.fail(star, "no complete value above has the anchor %s; put that before the value to repeat", suggest.Quote("&"+name))
	}
	p.expanded += target.bytes
	return target.node
}

// empty returns the value of a key that has none.
func (p *parser) empty() *node {
	n := newNode(emptyNode, p.last)
	if len(p.last.comment) > 1 && !strings.ContainsAny(p.last.comment[1:2], " #") {
		n.text = p.last.comment
	}
	return n
}

func (p *parser) scalar() *node {
	t := p.take()
	p.expanded += len(t.text)
	n := newNode(scalarNode, t)
	n.text, n.quoted = t.text, t.quoted()
	switch {
	case n.quoted:
	case p.cutByComment(t):
		return p.fail(t, "%s", commentCutText(t.comment))
	case strings.HasPrefix(t.text, "!"):
		return p.fail(t, "YAML reads a value that starts with ! as a tag; write %s, or use not", singleQuoted(t.text))
	case strings.HasPrefix(t.text, "`") || strings.HasPrefix(t.text, "@"):
		return p.fail(t, "YAML does not let a value start with %c; write %s", t.text[0], singleQuoted(t.text))
	}
	return n
}

func singleQuoted(text string) string {
	return "'" + strings.ReplaceAll(suggest.Clip(text), "'", "''") + "'"
}

var numberedComment = regexp.MustCompile(`^#\d`)

// cutByComment finds the # in `Mode == "Pos #1"` and in `name: left #2`.
func (p *parser) cutByComment(t lexeme) bool {
	if t.comment == "" {
		return false
	}
	openQuote := strings.Count(t.text, `"`)%2 == 1 || strings.Count(t.text, "'")%2 == 1 && strings.Contains(t.comment, "'")
	return openQuote || numberedComment.MatchString(t.comment) && strings.Contains(p.file.line(t.line), t.text+" "+t.comment)
}

func commentCutText(comment string) string {
	return fmt.Sprintf("the # starts a comment, which hides %s; put the whole value in single quotes, or a space after the # of a real comment", suggest.Quote(comment))
}

func (f *File) line(number int) string {
	if number < 1 || number > len(f.lines) {
		return ""
	}
	return f.lines[number-1]
}

// finish refuses repeated keys, and takes in those of <<: *alias.
func (p *parser) finish(mapping *node) *node {
	written := mapping.pairs
	mapping.pairs = nil
	first := make(map[string]*node, len(written))
	var merged []*node
	for _, entry := range written {
		key := entry.key
		switch earlier := first[key.text]; {
		case key.kind == brokenNode:
			mapping.partial = true
			continue
		case earlier != nil:
			p.fail(key.at(), "%s is already given on line %d; remove one, or rename it", suggest.Quote(key.text), earlier.line)
			mapping.partial = true
			continue
		case key.text != "<<" || key.quoted:
			mapping.pairs = append(mapping.pairs, entry)
		case entry.value.kind == listNode:
			merged = entry.value.items
		default:
			merged = []*node{entry.value}
		}
		first[key.text] = key
	}
	for _, source := range merged {
		p.merge(mapping, source, first)
	}
	return mapping
}

func (p *parser) merge(mapping, source *node, given map[string]*node) {
	if source.kind != mappingNode && source.kind != brokenNode {
		p.fail(given["<<"].at(), "<< merges the keys of a mapping; write <<: *name, for a mapping with the anchor &name")
	}
	mapping.partial = mapping.partial || source.partial || source.kind != mappingNode
	for _, entry := range source.pairs {
		if given[entry.key.text] == nil {
			given[entry.key.text], mapping.pairs = entry.key, append(mapping.pairs, entry)
		}
	}
}

func (n *node) at() lexeme { return lexeme{line: n.line, column: n.column} }
