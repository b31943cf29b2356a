package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

const subaruConfig = `version: 1
can:
  dbc: %q
  messages: {Stalk: {timeout: 500ms}, Dashlights: {timeout: 500ms}}
pwm: {rear: {chip: 0, channel: 0}}
buses: [{spi: /dev/spidev0.0, chips: [{name: rear, type: bd18378, rext: 20k, pwm: [rear]}]}]
lamps:
  Brake_Light: {outputs: [rear.0-3], rules: [{when: Stalk.Brake_Light, level: 100%%}]}
  LEFT_BLINKER: {outputs: [rear.4-7], rules: [{when: Dashlights.LEFT_BLINKER, level: 100%%}]}
  RIGHT_BLINKER: {outputs: [rear.8-11], rules: [{when: Dashlights.RIGHT_BLINKER, level: 100%%}]}
`

type change struct {
	T           float64
	Event, Lamp string
	Level       float64
}

// A real drive gives exactly the changes that cantools finds in it, each within 5 ms.
func TestSubaruDrive(t *testing.T) {
	if os.Getenv("LIGHTGW_CORPUS") == "" {
		t.Skip("LIGHTGW_CORPUS is not set")
	}
	corpus, path := os.Getenv("LIGHTGW_CORPUS"), filepath.Join(t.TempDir(), "subaru.yaml")
	text := fmt.Appendf(nil, subaruConfig, filepath.Join(corpus, "dbc/opendbc/part_subaru_subaru_preglobal_2015.dbc"))
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	timeline := json.NewDecoder(bytes.NewReader(lightgw(t, "replay", "-c", path, "--json", filepath.Join(corpus, "drives/subaru.log"))))

	slowest := 0.0
	for _, want := range transitions(t, filepath.Join(corpus, "drives/subaru.transitions.tsv")) {
		var got change
		if err := timeline.Decode(&got); err != nil {
			t.Fatalf("%v, want %+v", err, want)
		}
		if got.Lamp != want.Lamp || math.Abs(got.Level-want.Level) > 1 || got.T < want.T || got.T > want.T+0.005 {
			t.Errorf("got %+v, want %+v", got, want)
		}
		slowest = max(slowest, got.T-want.T)
	}
	if timeline.More() {
		t.Error("the replay has further events")
	}
	t.Logf("the slowest change took %.3f ms", 1e3*slowest)
}

func transitions(t *testing.T, path string) (changes []change) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	table := csv.NewReader(bytes.NewReader(text))
	table.Comma = '\t'
	rows, err := table.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	levels := map[string]float64{"Brake_Light": 0, "LEFT_BLINKER": 0, "RIGHT_BLINKER": 0}
	for _, row := range rows[1:] {
		at, _ := strconv.ParseFloat(row[0], 64)
		value, _ := strconv.ParseFloat(row[3], 64)
		if level, isLamp := levels[row[2]]; isLamp && level != 100*value {
			levels[row[2]] = 100 * value
			changes = append(changes, change{T: at, Lamp: row[2], Level: 100 * value})
		}
	}
	if len(changes) != 14 {
		t.Fatalf("%s has %d changes, not 14", path, len(changes))
	}
	return changes
}

// lightgw runs a command that must succeed, and returns its standard output.
func lightgw(t testing.TB, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := rootCommand()
	cmd.SetArgs(args)
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	if err := cmd.Execute(); err != nil {
		t.Fatalf("lightgw %v: %v\n%s", args, err, &stderr)
	}
	return stdout.Bytes()
}
