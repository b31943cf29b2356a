package dbc

import (
	"slices"

	"github.com/lightgw/lightgw/can"
)

const (
	typeKeyword   = "SIG_VALTYPE_"
	rangesKeyword = "SG_MUL_VAL_"
)

// valueType reads SIG_VALTYPE_ id signal : type, where 1 is float32 and 2 is float64.
func (p *parser) valueType() {
	r := p.signalReference(typeKeyword)
	p.accept(':')
	kind := read(&p.scanner, "the type, 0, 1 or 2", func(word string) (int, bool) {
		kind := slices.Index([]string{"0", "1", "2"}, word)
		return kind, kind >= 0
	})
	broken := p.endStatement(r.String(), "SIG_VALTYPE_ 256 Level : 1;")
	p.layouts = append(p.layouts, func() {
		switch _, s := p.findOwner(r, broken); {
		case s == nil || s.unreadable:
		case broken != nil:
			s.disable(*broken)
		case s.typed && s.Float != (kind != 0):
			s.disable(p.warn(r.at, "%v contradicts an earlier one; remove one of them", r))
		case kind != 0 && !s.couldBeFloat():
			s.disable(p.warn(r.at, "%v: a float has 32 or 64 bits, not %d; correct the signal or remove the line", r, s.Bits))
		default:
			// The width decides the precision: some tools write 1 for both.
			s.Float, s.typed = kind != 0, true
		}
	})
}

func (s *Signal) couldBeFloat() bool { return s.Bits == 32 || s.Bits == 64 }

// selectorRanges reads SG_MUL_VAL_ id signal multiplexer low-high, low-high.
func (p *parser) selectorRanges() {
	r := p.signalReference(rangesKeyword)
	multiplexer := p.name("the multiplexer's name")
	ranges := []Range{p.selectorRange()}
	for (p.accept(',') && p.peek() != ';' || p.atNumber()) && p.spend(1) {
		ranges = append(ranges, p.selectorRange())
	}
	broken := p.endStatement(r.String(), "SG_MUL_VAL_ 256 Level Page 0-0, 3-5;")
	p.layouts = append(p.layouts, func() {
		switch m, s := p.findOwner(r, broken); {
		case s == nil:
		case broken != nil:
			s.disable(*broken)
		case m.byName[multiplexer] == nil:
			s.disable(p.warn(r.at, "%v: message %s has no signal %s; name its multiplexer", r, m.Name, multiplexer))
		case s.hasRanges && s.Multiplexer != m.byName[multiplexer].Signal:
			s.disable(p.warn(r.at, "%v names a second multiplexer; keep only the nearest one", r))
		case s.hasRanges:
			s.Selectors = append(s.Selectors, ranges...)
		default:
			s.Multiplexer, s.Selectors, s.hasRanges = m.byName[multiplexer].Signal, ranges, true
		}
	})
}

func (p *parser) selectorRange() Range {
	at := p.position()
	low := p.digits("a range")
	p.expect('-')
	high := p.digits("the end of the range")
	if p.mistake == nil && low > high {
		p.mistake = &mistake{at, "the range runs backwards"}
	}
	return Range{low, high}
}

// checkLayout settles where each signal lies and when it is present.
func (p *parser) checkLayout(m *messageDraft) {
	p.checkNames(m)
	multiplexers := slices.DeleteFunc(slices.Clone(m.signals), func(s *signalDraft) bool { return !s.isMultiplexer })
	for _, s := range m.signals {
		if !s.unreadable {
			p.checkPlace(m, s)
			p.findMultiplexer(m, s, multiplexers)
		}
	}
	p.breakLoops(m)
	for _, s := range m.signals {
		p.checkSelectors(s)
	}
	for _, s := range m.signals {
		s.inheritFlaw()
	}
	for _, s := range m.signals {
		if s.Factor == 0 && !s.unreadable { // no harm to what it selects
			s.spoil(p.warn(s.at, "signal %s has the factor 0, so its value never changes; write 1 for no scaling", s.Name))
		}
	}
	p.checkOverlaps(m)
}

func (p *parser) checkNames(m *messageDraft) {
	seen := make(map[string]*signalDraft, len(m.signals))
	for _, s := range m.signals {
		if first := seen[s.Name]; first != nil {
			flaw := p.warn(s.at, "message %s has a signal %s on line %d already; rename one", m.Name, s.Name, first.Line)
			first.spoil(flaw)
			s.spoil(flaw)
		} else {
			seen[s.Name] = s
		}
	}
}

func (p *parser) checkPlace(m *messageDraft, s *signalDraft) {
	switch {
	case s.Bits < 1 || s.Bits > 64:
		s.disable(p.warn(s.at, "signal %s has %d bits; give it 1 to 64", s.Name, s.Bits))
	case s.ownBytes() > m.Length && len(m.Flaws) == 0:
		s.spoil(p.warn(s.at, "signal %s needs %d bytes, but message %s has %d; correct its start bit or byte order, or the length",
			s.Name, s.ownBytes(), m.Name, m.Length))
	case s.couldBeFloat() && !s.typed:
		p.heedDoubts(typeKeyword, m, s)
	}
}

// findMultiplexer connects a signal that is marked mn and has no SG_MUL_VAL_.
func (p *parser) findMultiplexer(m *messageDraft, s *signalDraft, multiplexers []*signalDraft) {
	if s.hasRanges {
		return
	}
	if s.marker == nil {
		if s.isMultiplexer && len(multiplexers) > 1 { // it may be nested
			p.heedDoubts(rangesKeyword, m, s)
		}
		return
	}
	others := slices.DeleteFunc(slices.Clone(multiplexers[:min(3, len(multiplexers))]),
		func(other *signalDraft) bool { return other == s })
	switch len(others) {
	case 0:
		s.disable(p.warn(s.at, "signal %s is multiplexed, but message %s has no multiplexer; mark one with M", s.Name, m.Name))
	case 1:
		s.Multiplexer = others[0].Signal
		p.heedDoubts(rangesKeyword, m, s)
	default:
		s.disable(p.warn(s.at, "signal %s could belong to several multiplexers; name one with SG_MUL_VAL_", s.Name))
	}
}

// breakLoops leaves no chain of multiplexers that a caller could follow for ever.
func (p *parser) breakLoops(m *messageDraft) {
	var endless []*signalDraft
	for _, s := range m.signals {
		if s.nesting() > maxNesting {
			endless = append(endless, s)
		}
	}
	for _, s := range endless {
		s.Multiplexer = nil
		s.disable(p.warn(s.at, "the multiplexers of signal %s form a loop or nest more than %d deep; correct their SG_MUL_VAL_ lines",
			s.Name, maxNesting))
	}
}

func (p *parser) checkSelectors(s *signalDraft) {
	if s.Multiplexer == nil || s.unreadable || s.Multiplexer.unreadable {
		return
	}
	switch {
	case s.marker != nil && !contains(s.Selectors, s.marker[0].Low):
		s.spoil(p.warn(s.at, "signal %s is marked m%d, which its SG_MUL_VAL_ leaves out; make them agree", s.Name, s.marker[0].Low))
	case !slices.ContainsFunc(s.Selectors, func(r Range) bool { return r.Low <= s.Multiplexer.mask() }):
		s.spoil(p.warn(s.at, "signal %s is never selected, as %s only reaches %d; correct its multiplexer value",
			s.Name, s.Multiplexer.Name, s.Multiplexer.mask()))
	}
}

// inheritFlaw spoils a sound signal whose presence depends on a spoiled one.
func (s *signalDraft) inheritFlaw() {
	for above := s.Multiplexer; above != nil && len(s.Flaws) == 0; above = above.Multiplexer {
		if len(above.Flaws) > 0 {
			s.spoil(above.Flaws[0])
		}
	}
}

// checkOverlaps warns of the first signal that shares bits with one that is always
// present. That spoils neither: many files give two views of the same bits.
func (p *parser) checkOverlaps(m *messageDraft) {
	var taken [can.MaxFDLen]byte
	for _, multiplexed := range []bool{false, true} {
		for _, s := range m.signals {
			if len(s.Flaws) > 0 || s.ownBytes() > len(taken) || (s.Multiplexer != nil) != multiplexed {
				continue
			}
			if shared, _ := s.extract(taken[:]); shared != 0 {
				p.warn(s.at, "signal %s shares bits with another of message %s; check its start bit and length", s.Name, m.Name)
				return
			}
			if !multiplexed {
				s.insert(taken[:], s.mask())
			}
		}
	}
}
