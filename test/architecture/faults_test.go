package architecture

import (
	"os"
	"regexp"
	"testing"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/safety"
)

// The table of DTCs in diagnostics.md is compared in full by the tests of internal/diag/ecu.
func TestTheManualHasARowForEveryKindOfFault(t *testing.T) {
	expectRow := func(page, name string) {
		text, err := os.ReadFile(root + "/docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		if !regexp.MustCompile(`(?m)^(\|[^|\n]*){1,2}` + "`" + name + "`").Match(text) {
			t.Errorf("docs/%s needs a table row for %s", page, name)
		}
	}
	for _, kind := range safety.FaultKinds() {
		expectRow("reference/safety.md", kind.String())
		expectRow("reference/scenarios.md", kind.String())
	}
	for _, kind := range sim.FaultKinds() {
		expectRow("reference/scenarios.md", kind.String())
	}
}
