package dbc

import (
	"slices"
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
	for (p.accept(',') && p.peek() != ';' || p.atNumber()) && p.countItems(1) {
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
	if p.syntaxError == nil && low > high {
		p.syntaxError = &syntaxError{at, "the range runs backwards"}
	}
	return Range{low, high}
}
