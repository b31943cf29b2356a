package configs_test

import (
	"fmt"
	"io/fs"
	"path"
	"testing"

	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

// The case study's ELS numbers. It has deleted 20, and 36, 37 and 48 are about the beam's motor.
var requirements = []int{
	1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19,
	21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35,
	38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49,
}

func exteriorScenarios(t *testing.T, pattern string) []string {
	t.Helper()
	pattern = "scenarios/exterior/" + pattern
	names, err := fs.Glob(configs.Files, pattern)
	if err != nil {
		t.Fatal(err)
	}
	if len(names) == 0 {
		t.Errorf("no scenario matches %s", pattern)
	}
	return names
}

func TestEachExteriorRequirementHasAScenario(t *testing.T) {
	for _, number := range requirements {
		exteriorScenarios(t, fmt.Sprintf("els-%02d-*.yaml", number))
	}
}

func TestExteriorPassesItsScenarios(t *testing.T) {
	cfg, problems := configfile.LoadFS(configs.Files, "exterior.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	for _, name := range exteriorScenarios(t, "*.yaml") {
		t.Run(path.Base(name), func(t *testing.T) {
			scene, problems := scenario.LoadFS(configs.Files, name, cfg)
			if scene == nil {
				t.Fatal(problems)
			}
			result, err := replay.Run(cfg, replay.Options{
				Scenario: scene,
				Entry:    func(*timeline.Entry) {},
				Warn:     func(warning string) { t.Error(warning) },
			})
			if err != nil {
				t.Fatal(err)
			}
			if len(result.Verdicts) == 0 {
				t.Error("the scenario expects nothing")
			}
			for _, verdict := range result.Verdicts {
				if !verdict.Passed {
					t.Error(verdict)
				}
			}
			for _, violation := range result.Violations {
				t.Error(violation)
			}
		})
	}
}
