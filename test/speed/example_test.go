package speed

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exampleFolder unpacks example.yaml: four chips of all types on three buses, with UDS.
func exampleFolder(t testing.TB) string {
	archive, err := txtar.ParseFile("../../cmd/lightgw/testdata/script/replay_format1.txtar")
	must(t, err)
	folder := t.TempDir()
	for _, file := range archive.Files {
		must(t, os.WriteFile(filepath.Join(folder, file.Name), file.Data, 0o600))
	}
	return folder
}

func load(t testing.TB, path string) *config.Config {
	cfg, problems := configfile.Load(path)
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}
