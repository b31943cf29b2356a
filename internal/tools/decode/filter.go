package decode

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/dbc"
)

// Filter picks signals. A nil Filter picks all.
type Filter struct {
	pattern *regexp.Regexp
	ids     []uint64
}

// NewFilter takes a regular expression, which ignores case, for names and
// comments. A number also picks the message with that id, in decimal or hex.
func NewFilter(text string) (*Filter, error) {
	if _, err := regexp.Compile(text); err != nil {
		return nil, fmt.Errorf("%w; give part of a name, or a regular expression such as 'brake|turn'", err)
	}
	pattern, err := regexp.Compile("(?i)" + text)
	filter := &Filter{pattern: pattern}
	if id, err := strconv.ParseUint(text, 10, 32); err == nil {
		filter.ids = append(filter.ids, id)
	}
	if id, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(text), "0x"), 16, 32); err == nil {
		filter.ids = append(filter.ids, id)
	}
	return filter, err
}

// MatchesAny reports whether the filter picks anything from the database.
func (f *Filter) MatchesAny(db *dbc.Database) bool {
	return slices.ContainsFunc(db.Messages, func(m *dbc.Message) bool {
		_, ok := f.pick(m)
		return ok
	})
}

// pick returns every signal of a message that matches, or else the signals that do.
func (f *Filter) pick(m *dbc.Message) (signals []*dbc.Signal, ok bool) {
	if f == nil || slices.Contains(f.ids, uint64(m.ID)) || f.matches(m.Name, m.Comment) {
		return m.Signals, true
	}
	for _, s := range m.Signals {
		if f.matches(s.Name, s.Comment, m.Name+"."+s.Name) {
			signals = append(signals, s)
		}
	}
	return signals, len(signals) > 0
}

func (f *Filter) matches(texts ...string) bool {
	return slices.ContainsFunc(texts, f.pattern.MatchString)
}
