package dbc

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// corpusFiles lists the public DBC files below LIGHTGW_CORPUS.
func corpusFiles(tb testing.TB) []string {
	tb.Helper()
	root := os.Getenv("LIGHTGW_CORPUS")
	if root == "" {
		tb.Skip("LIGHTGW_CORPUS is not set")
	}
	paths, _ := filepath.Glob(filepath.Join(root, "dbc", "*", "*.dbc"))
	if len(paths) == 0 {
		tb.Fatalf("no DBC files below %s", root)
	}
	return paths
}

func TestCorpus(t *testing.T) {
	paths, frames := corpusFiles(t), 0
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			db := mustLoad(t, path)
			stem := strings.TrimSuffix(path, ".dbc")
			log, vectors := fileLines(t, stem+".log"), fileLines(t, stem+".jsonl")
			if len(log) != len(vectors) {
				t.Fatalf("%d frames, but %d vectors", len(log), len(vectors))
			}
			for i := range log {
				checkVector(t, db, log[i], vectors[i])
			}
			frames += len(log)
			checkRewrite(t, writablePart(db))
		})
	}
	t.Logf("%d files, %d frames", len(paths), frames)
}

func checkVector(t *testing.T, db *Database, logLine, vector string) {
	t.Helper()
	var want struct {
		Message string
		Signals map[string]float64
	}
	must(t, json.Unmarshal([]byte(vector), &want))
	idText, data, _ := strings.Cut(strings.Fields(logLine)[2], "#")
	id, err := strconv.ParseUint(idText, 16, 32)
	must(t, err)
	payload, err := hex.DecodeString(strings.TrimPrefix(data, "#0"))
	must(t, err)

	m := db.ByID(uint32(id), len(idText) == 8)
	if m == nil || m.Name != want.Message {
		t.Fatalf("%s: found %+v, want message %s", logLine, m, want.Message)
	}
	got := decodeAll(m, payload)
	if diff := cmp.Diff(want.Signals, got, cmpopts.EquateApprox(1e-9, 1e-9)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", logLine, diff)
	}
	encoded := make([]byte, len(payload))
	for _, s := range m.Signals {
		if value, ok := s.Decode(payload); ok {
			must(t, s.Encode(encoded, value))
			alone := *s
			alone.Multiplexer = nil
			if again, _ := alone.Decode(encoded); !cmp.Equal(again, value, cmpopts.EquateApprox(1e-15, 0)) {
				t.Errorf("%s: %s encodes %v as %v", logLine, s.Name, value, again)
			}
		}
	}
}

func fileLines(t *testing.T, path string) []string {
	t.Helper()
	return strings.FieldsFunc(string(mustRead(t, path)), func(char rune) bool { return char == '\n' })
}
