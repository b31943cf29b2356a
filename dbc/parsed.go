package dbc

import "slices"

// parsedMessage is a message with the details that only the parser needs.
type parsedMessage struct {
	*Message
	at      position
	signals []*parsedSignal
	byName  map[string]*parsedSignal

	hasCycle           bool
	format, rateSwitch string // VFrameFormat and CANFD_BRS, as written
}

type parsedSignal struct {
	*Signal
	at            position
	isMultiplexer bool
	typed         bool    // by SIG_VALTYPE_
	hasRanges     bool    // SG_MUL_VAL_ has replaced the marker's selector
	marker        []Range // the n of the marker mn
	valuesAt      position
	hasStart      bool
}

func (s *parsedSignal) addFlaw(flaw Flaw) { s.Flaws = append(s.Flaws, flaw) }

// disable adds a flaw that keeps the signal from being decoded at all.
func (s *parsedSignal) disable(flaw Flaw) {
	s.addFlaw(flaw)
	s.unreadable = true
}

func (m *parsedMessage) holdsSpareSignals() bool {
	return m.ID == spareSignalsID || m.Name == spareSignalsName
}

// indexMessages indexes the messages by id, and drops those that are not real:
// repeats, the spare signals, and lines too broken to have a name.
func (p *parser) indexMessages() {
	var repeats repeatFinder
	p.messages = slices.DeleteFunc(p.messages, func(m *parsedMessage) bool {
		m.indexSignals()
		first := p.byID[m.frameID()]
		if first == nil {
			p.byID[m.frameID()] = m
		} else if len(m.Flaws) == 0 && repeats.isRepeat(m.Message, first.Message) {
			return true
		}
		return m.holdsSpareSignals() || m.Name == ""
	})
}

func (m *parsedMessage) indexSignals() {
	m.byName = make(map[string]*parsedSignal, len(m.signals))
	m.signals = slices.DeleteFunc(m.signals, func(s *parsedSignal) bool {
		first := m.byName[s.Name]
		if first == nil {
			m.byName[s.Name] = s
		} else if first.isMultiplexer == s.isMultiplexer && first.sameLine(s.Signal) {
			return true
		}
		m.Signals = append(m.Signals, s.Signal)
		return false
	})
}

// sameLine says whether two SG_ lines give the same values.
func (s *Signal) sameLine(other *Signal) bool {
	return s.Start == other.Start && s.Bits == other.Bits && s.BigEndian == other.BigEndian &&
		s.Signed == other.Signed && s.Factor == other.Factor && s.Offset == other.Offset &&
		s.unreadable == other.unreadable && slices.Equal(s.Selectors, other.Selectors)
}
