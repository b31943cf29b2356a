package dbc

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// orphan describes the signals that a statement with an unknown target may have meant:
// those of one message, those of one name, or, if neither is set, any.
type orphan struct {
	keyword string
	message *parsedMessage
	signal  string
}

// findOwner is findSignal for statements whose loss would change a value. If it
// finds no signal it records an orphan. broken is the statement's flaw, if any.
func (p *parser) findOwner(r reference, broken *Flaw) (*parsedMessage, *parsedSignal) {
	m, s := p.findSignal(r)
	if s != nil {
		return m, s
	}
	where := orphan{keyword: r.keyword, message: m}
	if m == nil && (r.hasID || p.hasCandidate(r)) {
		where.signal = r.signal
	}
	if broken == nil {
		broken = &p.flaws[len(p.flaws)-1] // findSignal's warning
	}
	p.orphans[where] = *broken
	return m, nil
}

// hasCandidate says whether any message has a signal that the statement could apply to.
func (p *parser) hasCandidate(r reference) bool {
	if p.candidates == nil {
		p.candidates = map[orphan]bool{}
		for _, m := range p.messages {
			for _, s := range m.signals {
				if s.couldBeFloat() {
					p.candidates[orphan{typeKeyword, nil, s.Name}] = true
				}
				if s.marker != nil {
					p.candidates[orphan{rangesKeyword, nil, s.Name}] = true
				}
			}
		}
	}
	return p.candidates[orphan{r.keyword, nil, r.signal}]
}

// applyOrphans marks a signal as flawed if an orphaned statement may have been about it.
func (p *parser) applyOrphans(keyword string, m *parsedMessage, s *parsedSignal) {
	for _, where := range []orphan{{keyword, m, ""}, {keyword, nil, s.Name}, {keyword, nil, ""}} {
		if flaw, ok := p.orphans[where]; ok {
			s.addFlaw(flaw)
			return
		}
	}
}

func resembles(word, keyword string) bool {
	return len(word) > len(keyword)/2 &&
		levenshtein.ComputeDistance(strings.ToUpper(word[:min(len(word), len(keyword))]), keyword) <= 2
}

// misspelt disables the signal of a statement whose keyword looks like a misspelling of one that affects values.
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
