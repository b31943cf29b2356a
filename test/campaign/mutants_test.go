//go:build tools

package campaign

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Each mutant is one plausible mistake, and what the quick set must say about it.
var mutants = []struct{ name, file, right, wrong, complaint string }{
	{
		"a fault is believed at once", "safety/debounce.go",
		"if t.count == confirmations {", "if t.count >= 1 {", "false fault|healed while|is dark|uncommanded",
	},
	{
		"an untested output counts as sound", "safety/chip.go",
		"due := r.Tested & (failed | m.troubledOutputs)", "due := failed | m.troubledOutputs", "healed while it is still there",
	},
	{
		"a weak supply is twelve opens", "safety/chip.go",
		"starvedTogether = 3", "starvedTogether = 13", "false fault: open",
	},
	{
		"a ground short is an open", "safety/chip.go",
		"return GroundShort", "return Open", "false fault: open",
	},
	{
		"a bad frame refreshes the timeout", "safety/supervisor.go",
		"s.lastHeard = now\n", "s.lastHeard, s.lastGood = now, now\n", "is dark|uncommanded|too",
	},
	{
		"derating ignores the floor", "safety/derater.go",
		"return 1 - d.AboveFloors*(1-floor)", "return 1 - d.AboveFloors", "is dark|too dim",
	},
	{
		"a restart resets lit chips", "lighting/internal/shift/startup.go",
		"if lit == 0 {", "if true {", "is dark",
	},
	{
		"registers are not read back", "lighting/internal/shift/driver.go",
		"\t\td.audit.round()\n", "", "is dark|uncommanded|too|missed fault",
	},
	{
		"the start-up sequence lacks a word", "lighting/bd18378/registers.go",
		"0x79D6, 0x7A00, ", "", "datasheet breach",
	},
	{
		"registers rest unlocked", "lighting/internal/shift/registers.go",
		"return step{word: word, kind: lockStep}, true", "return step{word: r.model.ReadStatus | word&0, kind: lockStep}, true", "unlocked|false fault|rest",
	},
}

func TestTheCampaignCatchesMutants(t *testing.T) {
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			overlay := mutate(t, filepath.Join("../..", m.file), m.right, m.wrong)
			output, _ := exec.Command("go", "test", "-vet=off", "-overlay", overlay, "-run", "^TestCampaign$", ".", "-failures", "3").CombinedOutput()
			caught := regexp.MustCompile(`seed \d+ at .*(` + m.complaint + `).*`).Find(output)
			if caught == nil {
				t.Fatalf("not caught:\n%s", output)
			}
			t.Logf("%s", caught)
		})
	}
}

// mutate returns a file for go's -overlay flag.
func mutate(t *testing.T, file, right, wrong string) string {
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	file, err := filepath.Abs(file)
	must(err)
	source, err := os.ReadFile(file)
	must(err)
	if count := strings.Count(string(source), right); count != 1 {
		t.Fatalf("%s has %q %d times; bring the mutant up to date", file, right, count)
	}
	mutant, overlay := filepath.Join(t.TempDir(), "mutant.go"), filepath.Join(t.TempDir(), "overlay.json")
	must(os.WriteFile(mutant, []byte(strings.Replace(string(source), right, wrong, 1)), 0o600))
	text, err := json.Marshal(map[string]map[string]string{"Replace": {file: mutant}})
	must(err)
	must(os.WriteFile(overlay, text, 0o600))
	return overlay
}
