package dbc

import (
	"bytes"
	"encoding/hex"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var update = flag.Bool("update", false, "rewrite testdata/*.want; review the difference")

func quirkFiles(t failer) []string {
	t.Helper()
	paths, _ := filepath.Glob("testdata/*.dbc")
	if len(paths) == 0 {
		t.Fatalf("testdata has no DBC files")
	}
	return paths
}

// Each file in testdata shows one quirk, and its .want file has the result.
// Every message decodes the file's "// payload HEX" lines.
func TestQuirks(t *testing.T) {
	for _, path := range quirkFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, wantPath := string(mustRead(t, path)), strings.TrimSuffix(path, "dbc")+"want"
			db := mustParse(t, filepath.Base(path), text)
			got := describe(t, db, text)
			if *update {
				must(t, os.WriteFile(wantPath, []byte(got), 0o644))
			}
			if diff := cmp.Diff(string(mustRead(t, wantPath)), got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
			checkRewrite(t, writablePart(db))
		})
	}
}

var payloadLine = regexp.MustCompile(`// payload (\w+)`)

func describe(t failer, db *Database, source string) string {
	var out strings.Builder
	for _, m := range db.Messages {
		fmt.Fprintf(&out, "%s 0x%X length=%d%s\n", m.Name, m.ID, m.Length, describeMessage(m))
		for _, s := range m.Signals {
			fmt.Fprintf(&out, "  %s %d|%d%s\n", s.Name, s.Start, s.Bits, describeSignal(s))
		}
		for _, match := range payloadLine.FindAllStringSubmatch(source, -1) {
			payload, err := hex.DecodeString(match[1])
			must(t, err)
			fmt.Fprintf(&out, "  %.24s -> %v\n", match[1], decodeAll(m, payload))
		}
	}
	for _, flaw := range db.Flaws {
		fmt.Fprintf(&out, "%d:%d: %s\n", flaw.Line, flaw.Column, flaw.Text)
	}
	return out.String()
}

func describeMessage(m *Message) string {
	initial := bytes.TrimRight(m.InitialPayload(), "\x00")
	return when(m.Extended, "extended") + when(m.FD, "fd") + when(m.BitRateSwitch, "brs") +
		when(m.Cycle != 0, m.Cycle.String()) + when(m.Sender != "", "from "+m.Sender) +
		when(len(initial) > 0, fmt.Sprintf("initial=%X", initial)) + remarks(m.Comment, m.Flaws)
}

func describeSignal(s *Signal) string {
	text := when(s.BigEndian, "big") + when(s.Signed, "signed") + when(s.Float, "float") +
		when(s.Min != 0 || s.Max != 0, fmt.Sprintf("[%v|%v]", s.Min, s.Max)) + when(s.Unit != "", s.Unit) +
		when(len(s.Values) > 0, fmt.Sprint(s.Values))
	if s.Multiplexer != nil {
		text += fmt.Sprintf(" if %s in %s", s.Multiplexer.Name, formatRanges(s.Selectors))
	}
	return text + remarks(s.Comment, s.Flaws)
}

func remarks(comment string, flaws []Flaw) string {
	text := when(comment != "", fmt.Sprintf("%q", comment))
	for _, flaw := range flaws {
		text += fmt.Sprint(" FLAW on line ", flaw.Line)
	}
	return text
}

func when(condition bool, text string) string {
	if condition {
		return " " + text
	}
	return ""
}

func TestHowAFileIsSavedDoesNotMatter(t *testing.T) {
	const text = "BO_ 1 Lights: 1 BCM\n SG_ Heat : 0|8@1+ (1,0) [0|9] \"°C\" ECU\nCM_ BO_ 1 \"Rück\n€\";\nBAD_\n"
	want := mustParse(t, "a.dbc", text)
	for name, saved := range map[string]encoding.Encoding{
		"UTF-8 with BOM": unicode.UTF8BOM,
		"Windows-1252":   charmap.Windows1252,
		"UTF-16 LE":      unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"bare UTF-16 BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, variant := range []string{
			strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"),
			strings.TrimSpace(text), strings.ReplaceAll(text, "\n", " \t\n"),
		} {
			data, err := saved.NewEncoder().String(variant)
			must(t, err)
			if diff := cmp.Diff(want, mustParse(t, "a.dbc", data), exactly); diff != "" {
				t.Errorf("%s, %q (-want +got):\n%s", name, variant, diff)
			}
		}
	}
}

// Whichever byte of a statement is lost or garbled, the statements after it are read as before.
func TestBrokenStatementDoesNotAffectTheNext(t *testing.T) {
	const next = "\nBO_ 9 Horn: 1 BCM\n SG_ On : 0|1@1+ (1,0) [0|1] \"\" ECU\nVAL_ 9 On 1 \"Loud\";\n"
	want := mustParse(t, "a.dbc", next).ByName("Horn")
	for _, statement := range []string{
		messageForm, signalForm, `VERSION "1"`, `NS_ : CM_`, `BU_: A B`, `CM_ SG_ 256 Brake "a \"b\"";`,
		`VAL_ 256 Brake 0 "Off" 1 "On";`, `VAL_TABLE_ T 0 "Off";`, `BA_ "GenMsgCycleTime" BO_ 256 10;`,
		`BA_DEF_ BO_ "CANFD_BRS" ENUM "0","1";`, `SIG_VALTYPE_ 256 Brake : 1;`, `SG_MUL_VAL_ 256 Brake Page 1-2, 4-4;`,
	} {
		for i := range len(statement) {
			head, tail := statement[:i], statement[i+1:]
			for _, broken := range []string{head, head + tail, head + `"` + tail, head + ";" + tail, head + `\` + tail} {
				if diff := cmp.Diff(want, mustParse(t, "a.dbc", broken+next).ByName("Horn"), exactly); diff != "" {
					t.Fatalf("after %s (-want +got):\n%s", broken, diff)
				}
			}
		}
	}
}

// A garbled byte in a line that decides a value leaves that value right or flawed.
func TestGarblingIsNeverSilent(t *testing.T) {
	// Bytes between braces are garbled in turn. A garbled name is just another name.
	const template = `BO_ 256 Lights: 8 BCM
 {SG_} Page {M : 0|8@1+ (1,0)}
 {SG_} Level {m1 : 15|32@0- (0.5,-10)}
BA_DEF_DEF_ "GenMsgCycleTime" 100;
{BA_ "}GenMsgCycleTime{" BO_ 256 20;}
VAL_ 256 Level {0 "}Off{" 1 "}On{";}
{SIG_VALTYPE_ 256 Level : 1;}
{SG_MUL_VAL_ 256 Level Page 1-1, 3-5;}
`
	plain := strings.NewReplacer("{", "", "}", "")
	want := mustParse(t, "a.dbc", plain.Replace(template)).ByName("Lights")
	for _, span := range regexp.MustCompile(`\{.*?\}`).FindAllStringIndex(template, -1) {
		for i := span[0] + 1; i < span[1]-1; i++ {
			text := plain.Replace(template[:i] + "?" + template[i+1:])
			m := mustParse(t, "a.dbc", text).ByName("Lights")
			s := m.Signal("Level")
			if len(m.Flaws) > 0 || s == nil || len(s.Flaws) > 0 {
				continue
			}
			if m.Cycle != want.Cycle || s.definition() != want.Signal("Level").definition() {
				t.Errorf("no flaw on Level, which is %s in\n%s", s.definition(), text)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	table := "BO_ 1 M: 1 N\n SG_ S : 0|8@1+ (1,0)\nVAL_TABLE_ T" + strings.Repeat(` 0 ""`, 2000) + ";\n"
	for _, c := range []struct{ name, text, want string }{
		{"empty", "\uFEFF\r\n", "is empty"},
		{"a log", "(0.1) can0 123#00\n", "is not a DBC file"},
		{"binary", "LOGG\x90\x00\x00\x00\xff\xfe", "is not a DBC file"},
		{"size", strings.Repeat(" ", MaxFileSize+1), "limit of 64 MiB"},
		{"statements", "BU_" + strings.Repeat(";", maxItems+2), "limit of 2000000 statements"},
		{"messages", strings.Repeat("BO_ 1 M: 1\n", maxMessages+1), "limit of 100000 messages"},
		{"flaws", strings.Repeat("SG_\n", maxFlaws), "limit of 100000 flaws; the first is a.dbc:1:"},
		{"a table shared too often", table + strings.Repeat("VAL_ 1 S T;\n", 1001), "limit of 2000000 statements"},
	} {
		_, err := Parse("a.dbc", []byte(c.text))
		if err == nil || !strings.HasPrefix(err.Error(), "a.dbc: ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}
