package dbc

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// reference is how a statement names the message or signal that it is about.
type reference struct {
	at      position
	keyword string
	id      writtenID
	hasID   bool
	signal  string
}

func (p *parser) messageReference(keyword string) reference {
	id := read(&p.scanner, "a message id", parseID)
	return reference{at: p.at, keyword: keyword, id: id, hasID: p.mistake == nil}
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
func (p *parser) findMessage(r reference) *messageDraft {
	if !r.hasID {
		return nil // reported as a mistake already
	}
	m := p.byID[r.id.frameID()]
	if m == nil {
		p.warn(r.at, "%v: no message has the id %d; correct or remove the line", r, r.id)
	}
	return m
}

// findSignal returns as much as it finds, and warns if that is not all.
func (p *parser) findSignal(r reference) (*messageDraft, *signalDraft) {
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

// doubt marks where a statement that found no owner may have been meant to go:
// within a message, to signals of a name, or, with neither, anywhere.
type doubt struct {
	keyword string
	message *messageDraft
	signal  string
}

// findOwner is findSignal for statements whose loss would change a value. If it
// finds no signal it leaves a doubt. broken is the statement's flaw, if any.
func (p *parser) findOwner(r reference, broken *Flaw) (*messageDraft, *signalDraft) {
	m, s := p.findSignal(r)
	if s != nil {
		return m, s
	}
	where := doubt{keyword: r.keyword, message: m}
	if m == nil && (r.hasID || p.hasCandidate(r)) {
		where.signal = r.signal
	}
	if broken == nil {
		broken = &p.flaws[len(p.flaws)-1] // findSignal's warning
	}
	p.doubts[where] = *broken
	return m, nil
}

// hasCandidate says whether any message has a signal that the statement would suit.
func (p *parser) hasCandidate(r reference) bool {
	if p.candidates == nil {
		p.candidates = map[doubt]bool{}
		for _, m := range p.messages {
			for _, s := range m.signals {
				if s.couldBeFloat() {
					p.candidates[doubt{typeKeyword, nil, s.Name}] = true
				}
				if s.marker != nil {
					p.candidates[doubt{rangesKeyword, nil, s.Name}] = true
				}
			}
		}
	}
	return p.candidates[doubt{r.keyword, nil, r.signal}]
}

// heedDoubts spoils a signal that a lost statement may have been about.
func (p *parser) heedDoubts(keyword string, m *messageDraft, s *signalDraft) {
	for _, where := range []doubt{{keyword, m, ""}, {keyword, nil, s.Name}, {keyword, nil, ""}} {
		if flaw, ok := p.doubts[where]; ok {
			s.spoil(flaw)
			return
		}
	}
}

func resembles(word, keyword string) bool {
	return len(word) > len(keyword)/2 &&
		levenshtein.ComputeDistance(strings.ToUpper(word[:min(len(word), len(keyword))]), keyword) <= 2
}

// misspelt spoils the signal of a statement whose keyword is nearly one that decides values.
func (p *parser) misspelt(word, keyword string) {
	flaw := p.warn(p.at, "unknown statement %.40q; write %s and a space", word, keyword)
	p.take(len(word))
	r := p.signalReference(keyword)
	p.layouts = append(p.layouts, func() {
		if _, s := p.findOwner(r, &flaw); s != nil {
			s.disable(flaw)
		}
	})
}

// comment reads CM_. Only those of messages and signals are kept.
func (p *parser) comment() {
	const form = `CM_ SG_ 256 Brake "text";`
	kind := p.objectKind()
	r := p.objectReference("CM_", kind)
	text := p.text("the comment")
	if p.endStatement(r.String(), form) != nil {
		return
	}
	p.details = append(p.details, func() {
		if kind == "SG_" {
			if _, s := p.findSignal(r); s != nil {
				s.Comment = text
			}
		} else if m := p.findMessage(r); m != nil {
			m.Comment = text
		}
	})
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
		return p.messageReference(keyword)
	case "SG_":
		return p.signalReference(keyword)
	case "BU_", "EV_":
		p.name("a name")
	}
	return reference{at: p.at, keyword: keyword}
}
