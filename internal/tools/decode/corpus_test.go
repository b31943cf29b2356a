package decode

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/logfile"
)

// deliberateDifferences has the frame that we read where the corpus expects another.
// The other logs marked odd need no entry: an id above 0x7FF is extended here as in
// the expected files, and their ASC "FD frame marked remote" has the flags of a
// classic remote frame, which is what both sides print.
var deliberateDifferences = map[string]string{
	// Every field holds a test pattern, so the flags say both FD and remote. python-can
	// keeps the remote flag and drops the 64 stored bytes. CAN FD has no remote frames,
	// so we keep the bytes, and warn.
	"python-can/test_CanFdMessage64.blf": "15555555##3" +
		"000102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F" +
		"202122232425262728292A2B2C2D2E2F303132333435363738393A3B3C3D3E3F",
}

// corpusIndex returns a folder of the corpus and the rows of its index.
func corpusIndex(t *testing.T, folder string) (dir string, rows [][]string) {
	t.Helper()
	root := os.Getenv("LIGHTGW_CORPUS")
	if root == "" {
		t.Skip("LIGHTGW_CORPUS is not set")
	}
	dir = filepath.Join(root, folder)
	for _, line := range lines(readFile(t, dir, "index.tsv"))[1:] {
		rows = append(rows, strings.Split(line, "\t"))
	}
	if len(rows) == 0 {
		t.Fatal("the index is empty")
	}
	return dir, rows
}

func readFile(t *testing.T, dir, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func lines(text []byte) []string {
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
}

func TestCorpusLogs(t *testing.T) {
	dir, rows := corpusIndex(t, "logs")
	for _, row := range rows {
		t.Run(row[0], func(t *testing.T) {
			data, want := readFile(t, dir, row[0]), lines(readFile(t, dir, row[1]))
			different := deliberateDifferences[row[0]]
			if different != "" && !strings.Contains(row[len(row)-1], "odd") {
				t.Fatal("only a log marked odd may differ")
			}
			var packed bytes.Buffer
			packer := gzip.NewWriter(&packed)
			_, _ = packer.Write(data) // a Buffer cannot fail
			_ = packer.Close()
			for _, input := range [][]byte{data, packed.Bytes()} {
				compareFrames(t, framesOf(t, input), want, different)
			}
		})
	}
}

func framesOf(t *testing.T, data []byte) []string {
	t.Helper()
	log := logfile.New("log", bytes.NewReader(data), logfile.Options{Warn: func(text string) {
		if strings.HasSuffix(text, "; skipped") || strings.Contains(text, "cut off") {
			t.Errorf("a valid log gave the warning %s", text)
		}
	}})
	var output bytes.Buffer
	if err := Frames(&output, log, Options{}); err != nil {
		t.Fatal(err)
	}
	return lines(output.Bytes())
}

func compareFrames(t *testing.T, got, want []string, different string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d frames, want %d", len(got), len(want))
	}
	split := func(line string) (seconds float64, frame string) {
		fields := strings.Fields(line)
		seconds, err := strconv.ParseFloat(strings.Trim(fields[0], "()"), 64)
		if err != nil {
			t.Fatal(err)
		}
		return seconds, fields[2]
	}
	for i := range want {
		gotTime, gotFrame := split(got[i])
		wantTime, wantFrame := split(want[i])
		if different != "" {
			wantFrame = different
		}
		if gotFrame != wantFrame || math.Abs(gotTime-wantTime) > 2e-6 {
			t.Fatalf("frame %d: got %s, want (%f) %s", i+1, got[i], wantTime, wantFrame)
		}
	}
}

type vector struct {
	Message string
	Signals map[string]float64
}

func TestCorpusVectors(t *testing.T) {
	dir, rows := corpusIndex(t, "dbc")
	for _, row := range rows {
		t.Run(row[0], func(t *testing.T) {
			db, err := dbc.Load(filepath.Join(dir, row[0]))
			if err != nil {
				t.Fatal(err)
			}
			stem := strings.TrimSuffix(row[0], filepath.Ext(row[0]))
			log := logfile.New("log", bytes.NewReader(readFile(t, dir, stem+".log")), logfile.Options{})
			var output bytes.Buffer
			if err := Signals(&output, log, db, Options{JSON: true}); err != nil {
				t.Fatal(err)
			}
			compareVectors(t, lines(output.Bytes()), lines(readFile(t, dir, stem+".jsonl")))
		})
	}
}

func compareVectors(t *testing.T, got, want []string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d lines, want %d", len(got), len(want))
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }
	for i := range want {
		var a, b vector
		if json.Unmarshal([]byte(got[i]), &a) != nil || json.Unmarshal([]byte(want[i]), &b) != nil ||
			strings.Contains(got[i], ":null") || a.Message != b.Message || !maps.EqualFunc(a.Signals, b.Signals, near) {
			t.Errorf("line %d: got\n%s\nwant\n%s", i+1, got[i], want[i])
		}
	}
}
