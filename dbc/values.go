package dbc

import (
	"cmp"
	"slices"
)

// tableEntry is a value name as written, before it is fitted to a signal.
type tableEntry struct {
	raw  integer
	name string
}

// valueTable reads VAL_TABLE_ name entries.
func (p *parser) valueTable() {
	name := p.name("the table's name")
	entries := p.tableEntries()
	if p.endStatement("VAL_TABLE_ "+name, `VAL_TABLE_ Switch 0 "Off" 1 "On";`) == nil {
		p.tables[name] = entries
	}
}

func (p *parser) tableEntries() (entries []tableEntry) {
	for p.atNumber() && p.countItems(1) {
		raw := read(&p.scanner, "a whole number", parseInteger)
		entries = append(entries, tableEntry{raw, p.text("the value's name")})
		p.accept(',')
	}
	return entries
}

// valueNames reads VAL_ id signal, followed by entries or the name of a table.
func (p *parser) valueNames() {
	if p.namesVariable() {
		p.ignore()
		return
	}
	r := p.signalReference("VAL_")
	table := ""
	if !p.lineEnded() && !p.atNumber() && p.peekWord() != "" {
		table = p.name("a table")
	}
	entries := p.tableEntries()
	broken := p.endStatement(r.String(), `VAL_ 256 Brake 0 "Released" 1 "Pressed";`)
	p.details = append(p.details, func() {
		shared, known := p.tables[table]
		switch _, s := p.findSignal(r); {
		case s == nil:
		case broken != nil:
			s.addFlaw(*broken)
		case table != "" && !known:
			s.addFlaw(p.warn(r.at, "%v: there is no valid VAL_TABLE_ %s; define it, or list the values here", r, table))
		case p.countItems(len(shared)):
			p.addValues(s, r, slices.Concat(shared, entries))
		}
	})
}

// namesVariable says whether a VAL_ is that of an environment variable, which has no message id.
func (p *parser) namesVariable() bool {
	ahead := p.scanner
	if ahead.atNumber() {
		return false
	}
	ahead.name("a variable")
	return ahead.atNumber() || ahead.peek() == ';'
}

// addValues leaves out names that the signal can never take, so that a rule
// that uses one is refused instead of never matching.
func (p *parser) addValues(s *parsedSignal, r reference, entries []tableEntry) {
	if s.unreadable {
		return
	}
	s.valuesAt = r.at
	s.Values = slices.Grow(s.Values, len(entries))
	warned := false
	for _, entry := range entries {
		if raw, ok := s.fit(entry.raw); ok {
			s.Values = append(s.Values, Value{raw, entry.name})
		} else if !warned {
			warned = true
			p.warn(r.at, "%v: values that do not fit a %d-bit signal, such as %.40q, are left out; remove them, or give the signal more bits",
				r, s.Bits, entry.name)
		}
	}
}

// fit returns n as the signal reads it. Tools write the same eight bits as 255
// or -1, whether or not the signal is signed.
func (s *Signal) fit(n integer) (raw int64, ok bool) {
	if s.Float {
		return int64(n.bits), n.negative || int64(n.bits) >= 0
	}
	bits := n.bits & s.mask()
	raw = int64(bits)
	if s.Signed {
		raw = s.signExtend(bits)
	}
	if n.negative {
		return raw, s.signExtend(bits) == int64(n.bits)
	}
	return raw, bits == n.bits
}

// sortValues sorts the names and finds a value that has two.
func (p *parser) sortValues(s *parsedSignal) {
	slices.SortStableFunc(s.Values, func(a, b Value) int { return cmp.Compare(a.Raw, b.Raw) })
	s.Values = slices.Compact(s.Values)
	for i := 1; i < len(s.Values); i++ {
		if a, b := s.Values[i-1], s.Values[i]; a.Raw == b.Raw {
			s.addFlaw(p.warn(s.valuesAt, "VAL_ of %s: %d is named both %.40q and %.40q; keep one", s.Name, a.Raw, a.Name, b.Name))
			return
		}
	}
}
