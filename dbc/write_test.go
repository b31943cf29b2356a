package dbc

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// trickyText draws text that tries to end its statement and start another.
var trickyText = rapid.Custom(func(t *rapid.T) string {
	pieces := []string{`"`, `\`, ";", "\n", "\r", "\x00", " ", "//", "é€", "a", "9", "-", "BO_ 7 X: 8 N", "SG_", strings.Repeat("Long", 9)}
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 6).Draw(t, "pieces"), "")
})

func drawDatabase(t *rapid.T) *Database {
	var messages []*Message
	for i := range rapid.IntRange(0, 3).Draw(t, "messages") {
		m := &Message{
			Name: fmt.Sprint(trickyText.Draw(t, "name"), "x", i), ID: uint32(i), Length: 64, FD: true,
			Extended: rapid.Bool().Draw(t, "extended"), BitRateSwitch: rapid.Bool().Draw(t, "brs"),
			Cycle:  time.Duration(rapid.IntRange(0, 5000).Draw(t, "cycle")) * 500 * time.Microsecond,
			Sender: rapid.SampledFrom([]string{"", "BCM", "rear lamps"}).Draw(t, "sender"), Comment: trickyText.Draw(t, "comment"),
		}
		for range rapid.IntRange(0, 5).Draw(t, "signals") {
			m.Signals = append(m.Signals, drawDescribedSignal(t, m.Signals))
		}
		messages = append(messages, m)
	}
	return New(messages...)
}

func drawDescribedSignal(t *rapid.T, earlier []*Signal) *Signal {
	s := drawSignal(t)
	s.Name = fmt.Sprint(trickyText.Draw(t, "name"), "x", len(earlier))
	s.Unit, s.Comment = trickyText.Draw(t, "unit"), trickyText.Draw(t, "comment")
	s.Min, s.Max = s.Limits()
	if rapid.Bool().Draw(t, "named") {
		s.Values = []Value{{0, trickyText.Draw(t, "value")}}
	}
	if !s.Float {
		s.initial = rapid.Uint64().Draw(t, "initial") & s.mask()
	}
	if len(earlier) > 0 && rapid.Bool().Draw(t, "multiplexed") {
		s.Multiplexer = rapid.SampledFrom(earlier).Draw(t, "multiplexer")
		s.Selectors = rapid.SampledFrom([][]Range{{{1, 1}}, {{0, 1}}, {{0, 0}, {3, 5}}}).Draw(t, "selectors")
	}
	return s
}

func TestWriteThenParse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkRewrite(t, drawDatabase(t)) })
}

func TestWriteKeepsLineBreaksInComments(t *testing.T) {
	var file bytes.Buffer
	must(t, New(&Message{Name: "A", Comment: "one\n\"two\""}).Write(&file))
	if got := mustParse(t, "a.dbc", file.String()).ByName("A").Comment; got != "one\n\"two\"" {
		t.Errorf("got %q", got)
	}
}

func TestWriteRefusesWhatWouldReadBackWrong(t *testing.T) {
	with := func(s *Signal) *Database { return New(&Message{Name: "A", Length: 1, Signals: []*Signal{s}}) }
	for want, db := range map[string]*Database{
		"SIG_VALTYPE_ of Unknown": mustLoad(t, "testdata/broken_types.dbc"),
		"0x800 is too large":      New(&Message{Name: "A", ID: 0x800}),
		"both have the id":        New(&Message{Name: "A"}, &Message{Name: "B"}),
		"give it a name":          New(&Message{}),
		"needs 2 bytes":           with(&Signal{Name: "S", Bits: 9, Factor: 1}),
		"factor 0":                with(&Signal{Name: "S", Bits: 1}),
		"from this message":       with(&Signal{Name: "S", Bits: 1, Factor: 1, Multiplexer: &Signal{}}),
	} {
		var file bytes.Buffer
		if err := db.Write(&file); err == nil || !strings.Contains(err.Error(), want) || file.Len() > 0 {
			t.Errorf("wrote %d bytes with error %v, want %q", file.Len(), err, want)
		}
	}
}
