//go:build tools

package dbc

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

// canmatrixScript loads a JSON list of DBC texts and prints a summary of each.
// canmatrix prints the lines that it cannot read, which breaks the JSON.
const canmatrixScript = `
import io, json, sys, canmatrix.formats.dbc as dbc
def signal(s):
    return dict(Start=s.get_startbit(bit_numbering=1), Bits=s.size, BigEndian=not s.is_little_endian,
        Float=s.is_float, Factor=float(s.factor), Offset=float(s.offset), Values=len(s.values))
def message(f):
    return dict(ID=f.arbitration_id.id, Extended=bool(f.arbitration_id.extended), FD=f.is_fd, Length=f.size,
        CycleMS=f.cycle_time, Signals=[signal(s) for s in f.signals])
print(json.dumps([[message(f) for f in dbc.load(io.BytesIO(text.encode()), dbcImportEncoding="utf-8").frames]
    for text in json.load(sys.stdin)]))
`

type messageSummary struct {
	ID           uint32
	Extended, FD bool
	Length       int
	CycleMS      int64
	Signals      []signalSummary
}

type signalSummary struct {
	Start, Bits      int
	BigEndian, Float bool
	Factor, Offset   float64
	Values           int
}

func summarize(db *Database) (messages []messageSummary) {
	for _, m := range db.Messages {
		summary := messageSummary{m.ID, m.Extended, m.FD, m.Length, m.Cycle.Milliseconds(), nil}
		for _, s := range m.Signals {
			summary.Signals = append(summary.Signals,
				signalSummary{s.Start, s.Bits, s.BigEndian, s.Float, s.Factor, s.Offset, len(s.Values)})
		}
		messages = append(messages, summary)
	}
	return messages
}

// This needs Debian's python3-canmatrix.
func TestCanmatrixReadsWhatIsWritten(t *testing.T) {
	var dbs []*Database
	for _, path := range quirkFiles(t) {
		dbs = append(dbs, writablePart(mustLoad(t, path)))
	}
	for seed := range 200 {
		dbs = append(dbs, rapid.Custom(drawDatabase).Example(seed))
	}
	texts := make([]string, len(dbs))
	for i, db := range dbs {
		var file strings.Builder
		must(t, db.Write(&file))
		texts[i] = file.String()
	}
	for i, got := range loadWithCanmatrix(t, texts) {
		if diff := cmp.Diff(summarize(dbs[i]), got, cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("(-written +read):\n%s\n%s", diff, texts[i])
		}
	}
}

func loadWithCanmatrix(t *testing.T, texts []string) (summaries [][]messageSummary) {
	t.Helper()
	input, err := json.Marshal(texts)
	must(t, err)
	var stderr bytes.Buffer
	python := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", canmatrixScript)
	python.Stdin, python.Stderr = bytes.NewReader(input), &stderr
	output, err := python.Output()
	if err != nil || json.Unmarshal(output, &summaries) != nil || len(summaries) != len(texts) {
		t.Fatalf("canmatrix: %v\n%.1000s\n%s", err, output, &stderr)
	}
	return summaries
}
