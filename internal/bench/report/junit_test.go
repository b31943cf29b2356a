package report

import (
	"bytes"
	"encoding/xml"
	"testing"

	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/sim"
)

func TestTextStaysTextAndViolationsAreErrors(t *testing.T) {
	const text, want = "</failure><a b='\"'>&amp; ]]>\n\x1b\x00\xff", "</failure><a b='\"'>&amp; ]]>\n\uFFFD\uFFFD\uFFFD"
	var file bytes.Buffer
	err := WriteJUnit(&file, text, replay.Result{Verdicts: []replay.Verdict{{File: text, Wanted: text, Got: text}}, Violations: make([]sim.Violation, 1)})
	var got suites
	if err == nil {
		err = xml.Unmarshal(file.Bytes(), &got)
	}
	if err != nil || len(got.Suite.Cases) != 2 {
		t.Fatalf("%v in %s", err, &file)
	}
	c := got.Suite.Cases[0]
	for _, field := range []string{got.Suite.Name, c.Name, c.Class, c.File, c.Failure.Message} {
		if field != want {
			t.Errorf("got %q, want %q", field, want)
		}
	}
	if got.Tests != 2 || got.Failures != 1 || got.Errors != 1 || got.Suite.Cases[1].Error == nil {
		t.Errorf("the violation is not counted in %s", &file)
	}
}
