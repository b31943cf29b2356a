package gateway_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

// Each file in an archive is one situation: a configuration, a line of ---, and a scenario that must pass.
func TestSituations(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	if len(paths) == 0 {
		t.Fatal("no archives")
	}
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range archive.Files {
			t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar")+"/"+file.Name, func(t *testing.T) {
				configText, scenarioText, _ := strings.Cut(string(file.Data), "---\n")
				play(t, load(t, configText), scenarioText)
			})
		}
	}
}

// load adds the version, and car.dbc and one BD18378 named c unless the text has sections for them.
func load(t *testing.T, text string) *config.Config {
	t.Helper()
	for _, line := range []string{"version: 1", "can: {dbc: car.dbc}", "buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}]}]"} {
		if key, _, _ := strings.Cut(line, " "); !strings.Contains("\n"+text, "\n"+key) {
			text += "\n" + line
		}
	}
	database, err := os.ReadFile("testdata/car.dbc")
	if err != nil {
		t.Fatal(err)
	}
	files := fstest.MapFS{"car.yaml": {Data: []byte(text)}, "car.dbc": {Data: database}, "key": {Data: []byte("an example, not a secret")}}
	cfg, problems := configfile.LoadFS(files, "car.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}

func play(t *testing.T, cfg *config.Config, text string) {
	t.Helper()
	s, problems := scenario.LoadFS(fstest.MapFS{"scenario": {Data: []byte(text)}}, "scenario", cfg)
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	var story strings.Builder
	printer := timeline.NewText(cfg, &story)
	result, err := replay.Run(cfg, replay.Options{Scenario: s, Entry: printer.Print, Warn: func(text string) { t.Error(text) }})
	if err != nil || len(result.Verdicts) == 0 || len(result.Violations) > 0 {
		t.Fatalf("%v, %d verdicts, violations %v", err, len(result.Verdicts), result.Violations)
	}
	for _, verdict := range result.Verdicts {
		if !verdict.Passed {
			t.Error(verdict)
		}
	}
	if printer.Close() == nil && t.Failed() {
		t.Log("\n" + story.String())
	}
}
