package dbc

import (
	"bytes"
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	einride "go.einride.tech/can/pkg/dbc"
	_ "pgregory.net/rapid" // for its flags
)

func TestMain(m *testing.M) {
	// Defaults, which the command line can override.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

// failer is what testing.TB and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func mustRead(t failer, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func mustLoad(t failer, paths ...string) *Database {
	t.Helper()
	db, err := Load(paths...)
	must(t, err)
	return db
}

func mustParse(t failer, name, text string) *Database {
	t.Helper()
	db, err := Parse(name, []byte(text))
	must(t, err)
	return db
}

func decodeAll(m *Message, payload []byte) map[string]float64 {
	values := map[string]float64{}
	for _, s := range m.Signals {
		if value, ok := s.Decode(payload); ok {
			values[s.Name] = value
		}
	}
	return values
}

// writablePart returns the messages that Write accepts.
func writablePart(db *Database) *Database {
	return New(slices.DeleteFunc(slices.Clone(db.Messages), func(m *Message) bool { return m.writeProblem() != "" })...)
}

// sameMeaning ignores places in the file, and the spacing that Write may change.
var sameMeaning = cmp.Options{
	cmp.AllowUnexported(Signal{}),
	cmpopts.IgnoreFields(Message{}, "File", "Line"),
	cmpopts.IgnoreFields(Signal{}, "Line"),
	cmpopts.EquateEmpty(),
	cmp.Comparer(func(a, b string) bool { return a == b || slices.Equal(words(a), words(b)) }),
}

func words(text string) []string {
	return strings.FieldsFunc(text, func(char rune) bool { return char == ' ' || unicode.IsControl(char) || char == '\uFEFF' })
}

// checkRewrite writes the database and has both Parse and einride read it.
func checkRewrite(t failer, db *Database) {
	t.Helper()
	var file bytes.Buffer
	must(t, db.Write(&file))
	again := mustParse(t, "written.dbc", file.String())
	if diff := cmp.Diff(db.Messages, again.Messages, sameMeaning); diff != "" {
		t.Fatalf("read back differently (-written +read):\n%s\n%s", diff, &file)
	}
	peer := einride.NewParser("written.dbc", file.Bytes())
	if err := peer.Parse(); err != nil {
		t.Fatalf("einride: %v\n%s", err, &file)
	}
	messages := slices.DeleteFunc(peer.Defs(), func(def einride.Def) bool {
		_, isMessage := def.(*einride.MessageDef)
		return !isMessage
	})
	if len(messages) != len(db.Messages) {
		t.Fatalf("einride finds %d messages, want %d\n%s", len(messages), len(db.Messages), &file)
	}
}

var exactly = cmp.Options{cmp.AllowUnexported(Signal{}), cmpopts.IgnoreUnexported(Database{})}
