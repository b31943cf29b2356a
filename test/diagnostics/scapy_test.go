//go:build tools

package diagnostics

import (
	"io/fs"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// This needs Debian's python3-scapy and python3-can.
func TestScapyOverSocketcand(t *testing.T) {
	output, err := exec.Command("/usr/bin/python3", "-B", "testdata/scapy_tester.py", build(t)).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Logf("%s", output)
}

func build(t *testing.T) (binary string) {
	// go test reuses a result unless something that the test itself has opened changes.
	err := filepath.WalkDir("../..", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() != ".." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	binary = filepath.Join(t.TempDir(), "lightgw")
	if output, err := exec.Command("go", "build", "-o", binary, "../../cmd/lightgw").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return binary
}
