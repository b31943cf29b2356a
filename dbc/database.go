// Package dbc reads and writes DBC files, and decodes and encodes their signals.
//
// [Load] or [Parse] gives a [Database]. Find a [Message] in it by id or name, and
// call [Signal.Decode] or [Signal.Encode] on a frame's payload.
//
// A mistake in a file does not stop it from loading. It becomes a [Flaw] of the
// [Database], and also of the [Message] or [Signal] that it makes untrustworthy,
// so a program can refuse what it needs and merely warn about the rest.
//
// A Database is safe for concurrent use as long as nobody changes it.
package dbc

import (
	"fmt"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
)

// Database is the messages of one or more DBC files.
type Database struct {
	Messages []*Message
	Flaws    []Flaw // all of them, by file and line; clashes between files come last

	byID   map[can.ID]*Message
	byName map[string]*Message
}

// Flaw is a mistake in a DBC file.
type Flaw struct {
	File         string
	Line, Column int    // from 1; columns count bytes
	Text         string // what is wrong and how to fix it
}

// String returns "file:line: text".
func (f Flaw) String() string {
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Text)
}

// Message describes the frames of one identifier.
type Message struct {
	Name          string // the long name, if it has one
	ID            uint32 // without the extended flag; above 29 bits only in a flawed message
	Extended      bool
	FD            bool
	BitRateSwitch bool
	Length        int           // in bytes
	Cycle         time.Duration // zero if the message is not cyclic
	Sender        string        // empty if unknown
	Comment       string
	Signals       []*Signal
	File          string
	Line          int
	Flaws         []Flaw // those that make the whole message untrustworthy
}

func (m *Message) frameID() can.ID { return can.ID{ID: m.ID, Extended: m.Extended} }

// New returns a database of the messages, indexed for look-up. It checks
// nothing; [Merge] finds clashes.
func New(messages ...*Message) *Database {
	db := &Database{
		byID:   make(map[can.ID]*Message, len(messages)),
		byName: make(map[string]*Message, len(messages)),
	}
	for _, m := range messages {
		db.add(m)
	}
	return db
}

func (db *Database) add(m *Message) {
	db.Messages = append(db.Messages, m)
	if m.ID <= can.MaxExtendedID && db.byID[m.frameID()] == nil {
		db.byID[m.frameID()] = m
	}
	if db.byName[m.Name] == nil {
		db.byName[m.Name] = m
	}
}

// ByID returns the first message with the identifier, or nil. It takes constant
// time, except on a Database written as a literal.
func (db *Database) ByID(id uint32, extended bool) *Message {
	key := can.ID{ID: id, Extended: extended}
	if db.byID != nil {
		return db.byID[key]
	}
	return find(db.Messages, func(m *Message) bool { return m.frameID() == key })
}

// ByName returns the first message with the name, or nil, at the cost of ByID.
func (db *Database) ByName(name string) *Message {
	if db.byName != nil {
		return db.byName[name]
	}
	return find(db.Messages, func(m *Message) bool { return m.Name == name })
}

// Signal returns the first signal with the name, or nil.
func (m *Message) Signal(name string) *Signal {
	return find(m.Signals, func(s *Signal) bool { return s.Name == name })
}

func find[T any](items []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(items, matches); i >= 0 {
		return items[i]
	}
	return nil
}

// InitialPayload returns Length new bytes that hold each signal's
// GenSigStartValue. The multiplexers' start values select the signals.
func (m *Message) InitialPayload() []byte {
	payload := make([]byte, max(m.Length, 0))
	for depth := range maxNesting + 1 {
		for _, s := range m.Signals {
			if s.initial == 0 || s.nesting() != depth {
				continue
			}
			if _, selected := s.Raw(payload); selected {
				s.insert(payload, s.initial)
			}
		}
	}
	return payload
}
