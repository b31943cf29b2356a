package main

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const sampleDir = "test/mutate/testdata/sample"

var sample = project{root: "../..", packages: []string{sampleDir}, testPackages: []testPackage{{dir: sampleDir}}, explanations: sampleDir + "/survivors.txt"}

func TestTheGapsInASampleAreFound(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a test binary")
	}
	var out strings.Builder
	if err := sample.run(t.Context(), nil, &out, io.Discard); err == nil {
		t.Error("the command passes")
	} else {
		t.Log(err)
	}
	want := `explained sample.go:9: clamp: n > most => n >= most
SURVIVED  sample.go:17: anyNegative: found || all[i] < 0 => all[i] < 0
SURVIVED  sample.go:30: untested: math.Max(a, b) => math.Min(a, b)
SURVIVED  sample.go:30: untested: return math.Max(a, b), true => return math.Max(a, b), false
STALE     sample.go: clamp: max(n, 0) => min(n, 0)
killed 15 of 19: 78.9 %
`
	if diff := cmp.Diff(want, strings.ReplaceAll(out.String(), sampleDir+"/", "")); diff != "" {
		t.Error(diff)
	}
}

func TestTheBaselineMustPass(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a test binary")
	}
	t.Setenv("SAMPLE_BROKEN", "1")
	if err := sample.run(t.Context(), nil, io.Discard, io.Discard); !strings.Contains(fmt.Sprint(err), "TestAll fails without a mutant") {
		t.Errorf("got %v", err)
	}
}

func TestTheVerdict(t *testing.T) {
	const reason = "a.go: f: x => y\n\tequivalent\n"
	for _, c := range []struct {
		name         string
		killed       int // beside one survivor
		explanations string
		want         string
	}{
		{"95 %, explained", 19, reason, "<nil>"},
		{"explained is not killed", 18, reason, "below 95 %"},
		{"unexplained", 99, "# a comment\n", "without an explanation: 1"},
		{"stale", 99, "a.go: g: x => y\n" + reason, "match no survivor: 1"},
		{"of a file that was left out", 99, "b.go: g: x => y\n" + reason, "<nil>"},
		{"no reason", 99, "a.go: f: x => y", "no indented reason"},
	} {
		mutations := []*mutation{{file: "a.go", function: "f", change: "x => y"}}
		for range c.killed {
			mutations = append(mutations, &mutation{killed: true})
		}
		explained, err := parseExplanations(c.explanations, []string{"./a.go"})
		if err == nil {
			err = report(io.Discard, mutations, explained)
		}
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %s", c.name, err, c.want)
		}
	}
}
