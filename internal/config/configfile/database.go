package configfile

import (
	"fmt"
	"slices"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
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
			v.Errorf("the DBC files together are beyond the limit of %d MiB; list only those that the lamps need", dbc.MaxFileSize>>20)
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
