package dbc

import (
	"strings"
)

// reference is how a statement names the message or signal that it is about.
type reference struct {
	at      position
	keyword string
	id      writtenID
	hasID   bool
	signal  string
}

func (p *parser) signalReference(keyword string) reference {
	id, hasID, name := p.idAndName("the signal's name")
	return reference{at: p.at, keyword: keyword, id: id, hasID: hasID, signal: name}
}

// String names the statement in a flaw.
func (r reference) String() string {
	return strings.TrimSuffix(r.keyword+" of "+r.signal, " of ")
}

// findMessage returns the message, or warns and returns nil.
func (p *parser) findMessage(r reference) *parsedMessage {
	if !r.hasID {
		return nil // already reported as a syntax error
	}
	m := p.byID[r.id.frameID()]
	if m == nil {
		p.warn(r.at, "%v: no message has the id %d; correct or remove the line", r, r.id)
	}
	return m
}

// findSignal returns as much as it finds, and warns if that is not all.
func (p *parser) findSignal(r reference) (*parsedMessage, *parsedSignal) {
	m := p.findMessage(r)
	if m == nil {
		return nil, nil
	}
	s := m.byName[r.signal]
	if s == nil && r.signal != "" {
		p.warn(r.at, "%v: message %s has no such signal; correct or remove the line", r, m.Name)
	}
	return m, s
}

// objectKind reads the keyword that says what a comment or attribute is about.
func (p *parser) objectKind() string {
	switch kind := p.peekWord(); kind {
	case "BO_", "SG_", "BU_", "EV_":
		return p.take(len(kind))
	}
	return ""
}

func (p *parser) objectReference(keyword, kind string) reference {
	switch kind {
	case "BO_":
		id := read(&p.scanner, "a message id", parseID)
		return reference{at: p.at, keyword: keyword, id: id, hasID: p.syntaxError == nil}
	case "SG_":
		return p.signalReference(keyword)
	case "BU_", "EV_":
		p.name("a name")
	}
	return reference{at: p.at, keyword: keyword}
}
