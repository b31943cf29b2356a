package configfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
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

// ReadValue returns a fixed value that fits a signal, or nil. It may be a
// number, with or without the signal's unit, a value name, true or false.
func ReadValue(v yamlfile.Value, s *dbc.Signal) *formula.Formula {
	text, ok := v.Text()
	if !ok {
		return nil
	}
	value, err := parseValue(text, s)
	if !report(v, err) || !report(v, checkFit(s, value)) {
		return nil
	}
	return formula.Number(value)
}

func parseValue(text string, s *dbc.Signal) (float64, error) {
	number, numberErr := parseNumber(strings.TrimSpace(strings.TrimSuffix(text, s.Unit)))
	isName := formula.HasName(s, text)
	switch {
	case isName:
	case strings.EqualFold(text, "true"):
		return 1, nil
	case strings.EqualFold(text, "false"):
		return 0, nil
	case numberErr == nil || quantity.Resembles(text):
		return number, numberErr
	}
	named, err := formula.Named(s, text)
	if err != nil {
		return 0, err
	}
	// Gears are often named 1, 2, 3 and numbered otherwise.
	if plain, err := parseNumber(text); err == nil && plain != named[0] {
		return 0, fmt.Errorf("%s is both a number and the name of %s's value %g; write %s for the number, or %s for the name",
			suggest.Clip(text), s.Name, named[0], signedNumber(plain), signedNumber(named[0]))
	}
	return named[0], nil
}

// signedNumber writes a number as no value table names one.
func signedNumber(x float64) string { return fmt.Sprintf("%+g", x) }

func parseNumber(text string) (float64, error) {
	if digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x"); isHex {
		if whole, err := strconv.ParseUint(digits, 16, 64); err == nil {
			return float64(whole), nil
		}
	}
	return quantity.Number.Parse(text)
}

func checkFit(s *dbc.Signal, value float64) error {
	var payload [can.MaxFDLen]byte
	if s.Encode(payload[:], value) == nil {
		return nil
	}
	low, high := s.Limits()
	return fmt.Errorf("%g does not fit the bits of %s; use %.10g to %.10g", value, s.Name, low, high)
}

// Setting is a signal's value and its entry in a file.
type Setting struct {
	config.PublishedSignal
	Entry yamlfile.Value
}

// Arrange returns the signals of one frame, multiplexers first. It adds the
// multiplexers that are not given, and reports signals that cannot share a frame.
func Arrange(settings []Setting) []config.PublishedSignal {
	var arranged []config.PublishedSignal
	values := map[*dbc.Signal]*formula.Formula{}
	for _, s := range settings {
		arranged, values[s.Signal] = append(arranged, s.PublishedSignal), s.Value
	}
	for _, setting := range settings {
		for _, s := range withMultiplexers(setting.Signal) {
			multiplexer := s.Multiplexer
			if multiplexer == nil || len(s.Selectors) == 0 {
				break
			}
			if values[multiplexer] == nil {
				values[multiplexer] = formula.Number(multiplexer.Physical(int64(s.Selectors[0].Low)))
				arranged = append(arranged, config.PublishedSignal{Signal: multiplexer, Value: values[multiplexer]})
			}
			if !report(setting.Entry.Key(), checkSelected(s, values[multiplexer])) {
				break
			}
		}
	}
	slices.SortStableFunc(arranged, func(a, b config.PublishedSignal) int {
		return len(withMultiplexers(a.Signal)) - len(withMultiplexers(b.Signal))
	})
	return arranged
}

func checkSelected(s *dbc.Signal, selector *formula.Formula) error {
	multiplexer := *s.Multiplexer
	value, constant := selector.Constant()
	if !constant {
		return fmt.Errorf("%s is multiplexed, so %s must be fixed; give that a number, or leave it out", s.Name, multiplexer.Name)
	}
	var payload [can.MaxFDLen]byte
	multiplexer.Multiplexer = nil
	err := multiplexer.Encode(payload[:], value)
	raw, _ := multiplexer.Raw(payload[:])
	if err == nil && slices.ContainsFunc(s.Selectors, func(r dbc.Range) bool { return r.Low <= raw && raw <= r.High }) {
		return nil
	}
	return fmt.Errorf("%s is not in the frame while %s is %g; set that to %g, and use only the signals that it selects",
		s.Name, multiplexer.Name, value, multiplexer.Physical(int64(s.Selectors[0].Low)))
}

const (
	defaultStatusID = 0x500
	shortestCycle   = 10 * time.Millisecond
)

func (l *loader) status(v yamlfile.Value, publishedAt map[*dbc.Message]config.Position) {
	status := &l.cfg.Status
	*status = config.Status{ID: defaultStatusID, Cycle: config.DefaultCycle, Off: v.Is("none", "off")}
	if status.Off {
		return
	}
	if v.IsScalar() {
		text, _ := v.Text()
		v.Errorf("unknown status %s; write none, or {id: 0x500, cycle: 100ms}", suggest.Quote(text))
		return
	}
	fields := v.Fields(statusSchema)
	if cycle, given := fields.Get("cycle").Duration(shortestCycle, longestTime); given {
		status.Cycle = cycle
	}
	if readStatusID(fields, status) && l.cfg.DBC != nil {
		l.checkStatusID(status.ID, fields.Get("id"), publishedAt)
		l.checkStatusID(status.ID+1, fields.Get("id"), publishedAt)
	}
}

func readStatusID(fields yamlfile.Fields, status *config.Status) bool {
	extended, ok := fields.Get("extended").Bool()
	status.Extended, ok = extended, ok || !fields.Has("extended")
	v := fields.Get("id")
	if !v.Given() {
		return ok
	}
	id, valid := v.Integer(0, can.MaxExtendedID-1)
	status.ID = id
	if valid && ok && !extended && id >= can.MaxStandardID {
		v.Errorf("the status frames take 0x%X and 0x%X, and 11-bit ids end at 0x%X; choose a lower id, or add extended: true", id, id+1, can.MaxStandardID)
		return false
	}
	return ok && valid
}

// checkStatusID reports at status.id, or where that is not given at the use of the other message.
func (l *loader) checkStatusID(id uint32, given yamlfile.Value, publishedAt map[*dbc.Message]config.Position) {
	m := l.cfg.DBC.ByID(id, l.cfg.Status.Extended)
	if m == nil {
		return
	}
	at, used := publishedAt[m]
	role := "which the gateway publishes"
	if index, received := l.received[m]; received {
		at, used, role = l.firstUses[index], true, "which the gateway reads"
	}
	if !used {
		at, role = config.Position{File: m.File, Line: m.Line, Column: 1}, "which another unit may send"
	}
	if given.Given() {
		at = given.Position()
	}
	text := fmt.Sprintf("the status frames take 0x%X and 0x%X, but 0x%X is %s, %s; move them with status: {id: ...}, or write status: none",
		l.cfg.Status.ID, l.cfg.Status.ID+1, id, m.Name, role)
	switch {
	case used:
		l.file.Report(at.Problem(text))
	case !strings.HasPrefix(m.Name, "Lightgw"): // else the DBC has taken in what export dbc wrote
		l.file.Report(at.Warning(text))
	}
}
