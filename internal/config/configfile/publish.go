package configfile

import (
	"cmp"
	"fmt"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// publish returns where each published message is named.
func (l *loader) publish(section yamlfile.Value) map[*dbc.Message]config.Position {
	entries, _ := section.Entries()
	entries, _ = limited(entries, maxMessages, "published messages")
	publishedAt := map[*dbc.Message]config.Position{}
	for _, entry := range entries {
		at := entry.Key().Position()
		m, known := ReadMessage(entry.Key(), l.cfg.DBC)
		if !known || !l.use(at, m, nil) {
			m = nil
		}
		if p := l.publication(entry.Fields(publicationSchema), m); m != nil {
			publishedAt[m], l.cfg.Publish = at, append(l.cfg.Publish, p)
		}
	}
	for _, p := range l.cfg.Publish { // last, since a published value may be the first to read a message
		if index, received := l.received[p.Message]; received {
			l.file.Report(publishedAt[p.Message].Problem(fmt.Sprintf(
				"the gateway cannot both publish %s and read it, as line %d does; publish another message", p.Name, l.firstUses[index].Line)))
		}
	}
	return publishedAt
}

// publication checks only the form if m is nil.
func (l *loader) publication(fields yamlfile.Fields, m *dbc.Message) config.Publication {
	p := config.Publication{Message: m}
	p.Cycle, _ = fields.Get("cycle").Duration(time.Millisecond, longestTime)
	if m != nil {
		p.Cycle = cmp.Or(p.Cycle, m.Cycle, config.DefaultCycle)
	}
	p.E2E = l.e2e(fields.Get("e2e"), m, true)

	entries, complete := fields.Need("signals", "{StopFailed: lamps.stop.failed}").Entries()
	var settings []Setting
	for _, entry := range entries {
		s, known := ReadSignal(entry.Key(), m)
		if !known || !l.use(entry.Key().Position(), m, s) || !report(entry.Key(), l.checkOverlap(p.E2E, s, true)) {
			complete = false
			continue
		}
		value := l.publishedValue(entry, s)
		settings, complete = append(settings, Setting{config.PublishedSignal{Signal: s, Value: value}, entry}), complete && value != nil
	}
	if complete {
		p.Values = Arrange(settings)
	}
	return p
}

func (l *loader) publishedValue(v yamlfile.Value, s *dbc.Signal) *formula.Formula {
	text, ok := v.Text()
	switch {
	case !ok:
		return nil
	case formula.HasName(s, text) && l.signals.messagesWith(l.cfg.DBC, text) != nil:
		v.Errorf("%s is both a value name and a signal; write '%q' for the one, or Message.%[1]s for the other", text, text)
		return nil
	case formula.HasName(s, text) || l.isQuantity(text):
		return ReadValue(v, s)
	}
	f := l.expression(v, purpose{result: s})
	if value, constant := constantOf(f); constant && !report(v, checkFit(s, value)) {
		return nil
	}
	return f
}
