package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Each case is a situation in which a gateway can easily show the wrong light.
func TestCases(t *testing.T) {
	for _, scenario := range glob(t, "testdata/cases/lamps/*.scenario.yaml") {
		replayPasses(t, strings.Replace(scenario, ".scenario", "", 1), scenario)
	}
	for _, scenario := range glob(t, "testdata/cases/rear/*.scenario.yaml") {
		replayPasses(t, "../../configs/rear.yaml", scenario)
	}
}

// People have copied these files, so they are never edited.
func TestTheReleasedExamplesPassTheirScenarios(t *testing.T) {
	const released = "testdata/released/"
	for _, scenario := range glob(t, released+"scenarios/*.yaml") {
		switch filepath.Base(scenario) {
		case "cabin.yaml":
			replayPasses(t, released+"cabin.yaml", scenario)
		case "demo.yaml":
			replayPasses(t, released+"rear.yaml", scenario, "../../configs/rear-drive.log")
		default:
			replayPasses(t, released+"rear.yaml", scenario)
		}
	}
}

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	return paths
}

func replayPasses(t *testing.T, config, scenario string, logs ...string) {
	t.Run(filepath.Base(scenario), func(t *testing.T) {
		var verdicts strings.Builder
		replay := exec.CommandContext(t.Context(), "lightgw", append([]string{"replay", "-c", config, "--scenario", scenario}, logs...)...)
		replay.Stderr = &verdicts
		if err := replay.Run(); err != nil || !strings.Contains(verdicts.String(), "expectations met") {
			t.Errorf("%v\n%s", err, &verdicts)
		}
	})
}
