package dbc

import (
	"fmt"
	"slices"
	"strings"
)

// Merge returns one database with the messages and flaws of all. A definition
// that repeats an earlier one, apart from comments and sender, is dropped.
// Messages that otherwise share an identifier or a name are all kept, with a
// flaw that names both places. The arguments are not changed, but share their
// signals with the result.
func Merge(dbs ...*Database) *Database {
	m := merger{db: New(), reported: map[Flaw]bool{}}
	for _, db := range dbs {
		for _, flaw := range db.Flaws {
			m.report(flaw)
		}
	}
	for _, db := range dbs {
		for _, message := range db.Messages {
			m.add(*message)
		}
	}
	return m.db
}

type merger struct {
	db       *Database
	reported map[Flaw]bool
	repeats  repeatFinder
}

func (m *merger) report(flaw Flaw) {
	if !m.reported[flaw] {
		m.reported[flaw] = true
		m.db.Flaws = append(m.db.Flaws, flaw)
	}
}

func (m *merger) add(message Message) {
	message.Flaws = slices.Clone(message.Flaws)
	sameID, sameName := m.db.ByID(message.ID, message.Extended), m.db.ByName(message.Name)
	if sameID != nil && m.repeats.isRepeat(&message, sameID) {
		return
	}
	switch {
	case sameID != nil && sameID == sameName:
		m.clash(sameID, &message, "are defined differently; remove one, or make them match")
	case sameID != nil:
		m.clash(sameID, &message, fmt.Sprintf("both have the id 0x%X; remove one, or change its id", message.ID))
	}
	if sameName != nil && sameName != sameID {
		m.clash(sameName, &message, "have the same name; rename one")
	}
	m.db.add(&message)
}

func (m *merger) clash(first, second *Message, problem string) {
	flaw := Flaw{File: second.File, Line: second.Line, Column: 1, Text: fmt.Sprintf(
		"messages %s (%s:%d) and %s (%s:%d) %s",
		first.Name, first.File, first.Line, second.Name, second.File, second.Line, problem)}
	if !slices.Contains(second.Flaws, flaw) { // else an earlier merge found it
		first.Flaws = append(first.Flaws, flaw)
		second.Flaws = append(second.Flaws, flaw)
	}
	m.report(flaw)
}

// repeatFinder recognises repeated definitions. It describes each message at most once,
// and only those that share an identifier.
type repeatFinder struct {
	described   map[*Message]bool
	definitions map[string]bool
}

// isRepeat says whether m repeats first, or another message that was compared with it.
func (r *repeatFinder) isRepeat(m, first *Message) bool {
	if r.described == nil {
		r.described, r.definitions = map[*Message]bool{}, map[string]bool{}
	}
	if !r.described[first] {
		r.described[first], r.definitions[first.definition()] = true, true
	}
	definition := m.definition()
	repeat := r.definitions[definition]
	r.definitions[definition] = true
	return repeat
}

// definition lists everything that affects the message's frames and values.
func (m *Message) definition() string {
	signals := make([]string, len(m.Signals))
	for i, s := range m.Signals {
		signals[i] = s.definition()
	}
	slices.Sort(signals)
	return fmt.Sprintln(m.Name, m.ID, m.Extended, m.FD, m.BitRateSwitch, m.Length, m.Cycle) + strings.Join(signals, "")
}

func (s *Signal) definition() string {
	multiplexer := ""
	if s.Multiplexer != nil {
		multiplexer = s.Multiplexer.Name
	}
	return fmt.Sprintln(s.Name, s.Start, s.Bits, s.BigEndian, s.Signed, s.Float, s.Factor, s.Offset,
		s.Min, s.Max, s.Unit, s.Values, multiplexer, s.Selectors, s.initial, len(s.Flaws) > 0)
}
