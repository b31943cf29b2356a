package configfile

import (
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

const (
	listSignals   = "lightgw decode --dbc FILE lists the names"
	shownMessages = 4 // of an ambiguous signal
)

// signalIndex finds signals by their names alone.
type signalIndex struct {
	messages map[string][]*dbc.Message
	names    []string
}

func (x *signalIndex) build(db *dbc.Database) {
	x.messages = map[string][]*dbc.Message{}
	for _, m := range db.Messages {
		for _, s := range m.Signals {
			messages := x.messages[s.Name]
			if messages == nil {
				x.names = append(x.names, s.Name)
			}
			// Two of one name are a flaw of the DBC, and reported as that.
			if messages == nil || messages[0].Name != m.Name && messages[len(messages)-1] != m {
				x.messages[s.Name] = append(messages, m)
			}
		}
	}
}

func (x *signalIndex) messagesWith(db *dbc.Database, signal string) []*dbc.Message {
	if x.messages == nil {
		x.build(db)
	}
	return x.messages[signal]
}

// find looks up Signal or Message.Signal.
func (x *signalIndex) find(db *dbc.Database, name []string) (m *dbc.Message, s *dbc.Signal, err error) {
	switch {
	case db == nil:
		return nil, nil, formula.ErrReported
	case len(name) == 1:
		m, err = x.onlyMessage(db, name[0])
	case len(name) > 2:
		err = fmt.Errorf("this name has %d parts; write Signal, Message.Signal, lamps.NAME.failed or chips.NAME.derated", len(name))
	default:
		m = db.ByName(name[0])
		if m == nil {
			err = fmt.Errorf("unknown message %s; %s", suggest.Quote(name[0]), suggest.Mend(name[0], messageNames(db), listSignals))
		}
	}
	if err != nil {
		return nil, nil, err
	}
	s, err = signalOf(m, name[len(name)-1])
	return m, s, err
}

func (x *signalIndex) onlyMessage(db *dbc.Database, signal string) (*dbc.Message, error) {
	messages := x.messagesWith(db, signal)
	switch {
	case len(messages) == 1:
		return messages[0], nil
	case len(messages) == 0 && db.ByName(signal) != nil:
		return nil, fmt.Errorf("%s is a message; name one of its signals, as %[1]s.Signal", formula.Spell(signal))
	case len(messages) == 0:
		return nil, fmt.Errorf("unknown signal %s; %s", suggest.Quote(signal), suggest.Mend(signal, x.names, listSignals))
	}
	var choices []string
	for _, m := range messages[:min(len(messages), shownMessages)] {
		choices = append(choices, formula.Spell(m.Name)+"."+formula.Spell(signal))
	}
	if len(messages) > shownMessages {
		choices = append(choices, "the like")
	}
	return nil, fmt.Errorf("%d messages have a signal %s; write %s", len(messages), signal, suggest.Or(choices))
}

func signalOf(m *dbc.Message, name string) (*dbc.Signal, error) {
	if s := m.Signal(name); s != nil {
		return s, nil
	}
	known := config.Names(m.Signals, func(s *dbc.Signal) string { return s.Name })
	return nil, fmt.Errorf("%s has no signal %s; %s", m.Name, suggest.Quote(name), suggest.Mend(name, known, listSignals))
}

// withMultiplexers returns s and the multiplexers above it, the innermost first.
func withMultiplexers(s *dbc.Signal) (chain []*dbc.Signal) {
	const deepest = 32 // beyond what package dbc lets pass without a flaw
	for ; s != nil && len(chain) < deepest && !slices.Contains(chain, s); s = s.Multiplexer {
		chain = append(chain, s)
	}
	return chain
}
