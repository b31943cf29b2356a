package configfile

import (
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// shownFlaws keeps the flaws of a large DBC's unused parts from burying the rest.
const shownFlaws = 10

// database leaves cfg.DBC nil unless every file can be read.
func (l *loader) database(can yamlfile.Fields) {
	paths, _ := can.NeedList("dbc", "body.dbc")
	paths, _ = limited(paths, maxDBCs, "DBC files")
	var parts []*dbc.Database
	size := 0
	for _, v := range paths {
		name, ok := v.Text()
		if !ok {
			continue
		}
		path := l.files.Beside(l.cfg.Path, name)
		text, err := l.files.Read(path, dbc.MaxFileSize)
		size += len(text)
		if size > dbc.MaxFileSize {
			v.Errorf("the DBC files together exceed the limit of %d MiB; list only those that the lamps need", dbc.MaxFileSize>>20)
			return
		}
		if report(v, err) {
			if part, err := dbc.Parse(path, text); report(v, err) {
				parts = append(parts, part)
			}
		}
	}
	if len(parts) > 0 && len(parts) == len(paths) {
		l.cfg.DBC = dbc.Merge(parts...)
	}
}

// ReadMessage returns the message of the DBC that v names.
func ReadMessage(v yamlfile.Value, db *dbc.Database) (*dbc.Message, bool) {
	name, ok := v.Text()
	if !ok || db == nil {
		return nil, false
	}
	m := db.ByName(name)
	if m == nil {
		v.Unknown("message", name, messageNames(db), listSignals)
	}
	return m, m != nil
}

// ReadSignal returns the signal of m that v names.
func ReadSignal(v yamlfile.Value, m *dbc.Message) (*dbc.Signal, bool) {
	name, ok := v.Text()
	if !ok || m == nil {
		return nil, false
	}
	s, err := signalOf(m, name)
	return s, report(v, err)
}

func messageNames(db *dbc.Database) []string {
	return config.Names(db.Messages, func(m *dbc.Message) string { return m.Name })
}

// Flaws returns what makes a message untrustworthy, or a signal of it if s is not nil.
func Flaws(m *dbc.Message, s *dbc.Signal) []dbc.Flaw {
	flaws := slices.Clone(m.Flaws)
	for _, signal := range withMultiplexers(s) {
		flaws = append(flaws, signal.Flaws...)
	}
	return flaws
}

// use makes errors of the flaws that a use depends on, and reports whether there are none.
func (l *loader) use(at config.Position, m *dbc.Message, s *dbc.Signal) bool {
	flaws := Flaws(m, s)
	for _, flaw := range flaws {
		if !l.usedFlaws[flaw] {
			l.usedFlaws[flaw] = true
			l.file.Report(flawPosition(flaw).Problem(fmt.Sprintf("%s (%s:%d depends on it)", flaw.Text, at.File, at.Line)))
		}
	}
	return len(flaws) == 0
}

func flawPosition(flaw dbc.Flaw) config.Position {
	return config.Position{File: flaw.File, Line: flaw.Line, Column: flaw.Column}
}

func (l *loader) warnOfUnusedFlaws() {
	if l.cfg.DBC == nil {
		return
	}
	unused := slices.DeleteFunc(slices.Clone(l.cfg.DBC.Flaws), func(flaw dbc.Flaw) bool { return l.usedFlaws[flaw] })
	for i, flaw := range unused {
		if i == shownFlaws && len(unused) > shownFlaws+1 {
			text := fmt.Sprintf("from here on, %d more flaws in parts that the configuration does not use are not shown", len(unused)-i)
			l.file.Report(flawPosition(flaw).Warning(text))
			return
		}
		l.file.Report(flawPosition(flaw).Warning(flaw.Text))
	}
}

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
			err = fmt.Errorf("unknown message %s; %s", suggest.Quote(name[0]), suggest.Hint(name[0], messageNames(db), listSignals))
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
		return nil, fmt.Errorf("unknown signal %s; %s", suggest.Quote(signal), suggest.Hint(signal, x.names, listSignals))
	}
	var choices []string
	for _, m := range messages[:min(len(messages), shownMessages)] {
		choices = append(choices, formula.Spell(m.Name)+"."+formula.Spell(signal))
	}
	if len(messages) > shownMessages {
		choices = append(choices, "another of them")
	}
	return nil, fmt.Errorf("%d messages have a signal %s; write %s", len(messages), signal, suggest.Or(choices))
}

func signalOf(m *dbc.Message, name string) (*dbc.Signal, error) {
	if s := m.Signal(name); s != nil {
		return s, nil
	}
	known := config.Names(m.Signals, func(s *dbc.Signal) string { return s.Name })
	return nil, fmt.Errorf("%s has no signal %s; %s", m.Name, suggest.Quote(name), suggest.Hint(name, known, listSignals))
}

// withMultiplexers returns s and the multiplexers above it, the innermost first.
func withMultiplexers(s *dbc.Signal) (chain []*dbc.Signal) {
	const deepest = 32 // beyond what package dbc lets pass without a flaw
	for ; s != nil && len(chain) < deepest && !slices.Contains(chain, s); s = s.Multiplexer {
		chain = append(chain, s)
	}
	return chain
}
