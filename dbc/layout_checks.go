package dbc

import (
	"slices"

	"github.com/lightgw/lightgw/can"
)

// checkLayout works out where each signal lies and when it is present.
func (p *parser) checkLayout(m *parsedMessage) {
	p.checkNames(m)
	multiplexers := slices.DeleteFunc(slices.Clone(m.signals), func(s *parsedSignal) bool { return !s.isMultiplexer })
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
		if s.Factor == 0 && !s.unreadable { // this does not affect the signals that it selects
			s.addFlaw(p.warn(s.at, "signal %s has the factor 0, so its value never changes; write 1 for no scaling", s.Name))
		}
	}
	p.checkOverlaps(m)
}

func (p *parser) checkNames(m *parsedMessage) {
	seen := make(map[string]*parsedSignal, len(m.signals))
	for _, s := range m.signals {
		if first := seen[s.Name]; first != nil {
			flaw := p.warn(s.at, "message %s has a signal %s on line %d already; rename one", m.Name, s.Name, first.Line)
			first.addFlaw(flaw)
			s.addFlaw(flaw)
		} else {
			seen[s.Name] = s
		}
	}
}

func (p *parser) checkPlace(m *parsedMessage, s *parsedSignal) {
	switch {
	case s.Bits < 1 || s.Bits > 64:
		s.disable(p.warn(s.at, "signal %s has %d bits; give it 1 to 64", s.Name, s.Bits))
	case s.ownBytes() > m.Length && len(m.Flaws) == 0:
		s.addFlaw(p.warn(s.at, "signal %s needs %d bytes, but message %s has %d; correct its start bit or byte order, or the length",
			s.Name, s.ownBytes(), m.Name, m.Length))
	case s.couldBeFloat() && !s.typed:
		p.applyOrphans(typeKeyword, m, s)
	}
}

// findMultiplexer connects a signal that is marked mn and has no SG_MUL_VAL_.
func (p *parser) findMultiplexer(m *parsedMessage, s *parsedSignal, multiplexers []*parsedSignal) {
	if s.hasRanges {
		return
	}
	if s.marker == nil {
		if s.isMultiplexer && len(multiplexers) > 1 { // it may be nested
			p.applyOrphans(rangesKeyword, m, s)
		}
		return
	}
	others := slices.DeleteFunc(slices.Clone(multiplexers[:min(3, len(multiplexers))]),
		func(other *parsedSignal) bool { return other == s })
	switch len(others) {
	case 0:
		s.disable(p.warn(s.at, "signal %s is multiplexed, but message %s has no multiplexer; mark one with M", s.Name, m.Name))
	case 1:
		s.Multiplexer = others[0].Signal
		p.applyOrphans(rangesKeyword, m, s)
	default:
		s.disable(p.warn(s.at, "signal %s could belong to several multiplexers; name one with SG_MUL_VAL_", s.Name))
	}
}

// breakLoops leaves no chain of multiplexers that a caller could follow for ever.
func (p *parser) breakLoops(m *parsedMessage) {
	var endless []*parsedSignal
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

func (p *parser) checkSelectors(s *parsedSignal) {
	if s.Multiplexer == nil || s.unreadable || s.Multiplexer.unreadable {
		return
	}
	switch {
	case s.marker != nil && !contains(s.Selectors, s.marker[0].Low):
		s.addFlaw(p.warn(s.at, "signal %s is marked m%d, which its SG_MUL_VAL_ leaves out; make them match", s.Name, s.marker[0].Low))
	case !slices.ContainsFunc(s.Selectors, func(r Range) bool { return r.Low <= s.Multiplexer.mask() }):
		s.addFlaw(p.warn(s.at, "signal %s is never selected, as %s only reaches %d; correct its multiplexer value",
			s.Name, s.Multiplexer.Name, s.Multiplexer.mask()))
	}
}

// inheritFlaw marks a signal as flawed if its multiplexer is.
func (s *parsedSignal) inheritFlaw() {
	for above := s.Multiplexer; above != nil && len(s.Flaws) == 0; above = above.Multiplexer {
		if len(above.Flaws) > 0 {
			s.addFlaw(above.Flaws[0])
		}
	}
}

// checkOverlaps warns of the first signal that shares bits with one that is always
// present. That is a flaw of neither: many files give two views of the same bits.
func (p *parser) checkOverlaps(m *parsedMessage) {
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
