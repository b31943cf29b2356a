package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// testPackage is a package whose tests may kill a mutant.
type testPackage struct {
	dir      string
	short    bool // run with -short
	last     bool // asked only if no other test kills
	realTime bool // a loaded machine could fail a test, so it must fail twice
}

// test is a top-level test or a script, which is run in a process of its own.
type test struct {
	testPackage
	name                     string
	binary, workDir, scratch string

	// From the baseline:
	reaches   map[int]bool
	wall, cpu time.Duration
}

func (t *test) String() string { return t.dir + " " + t.name }

func (p project) buildTests(ctx context.Context, overlay, scratch string) (tests []*test, err error) {
	args := []string{"test", "-c", "-vet=off", "-overlay", overlay, "-o", scratch + string(filepath.Separator)}
	for _, j := range p.testPackages {
		args = append(args, "./"+j.dir)
	}
	if _, err := p.goCommand(ctx, args...); err != nil {
		return nil, err
	}
	suffix, err := p.goCommand(ctx, "env", "GOEXE")
	if err != nil {
		return nil, err
	}
	for _, j := range p.testPackages {
		binary := filepath.Join(scratch, path.Base(j.dir)+".test"+strings.TrimSpace(string(suffix)))
		if _, err := os.Stat(binary); errors.Is(err, fs.ErrNotExist) { // the package has no tests
			continue
		}
		workDir := filepath.Join(p.root, j.dir)
		names, err := listTests(ctx, binary, workDir)
		if err != nil {
			return nil, fmt.Errorf("listing the tests of %s: %w", j.dir, err)
		}
		for _, name := range names {
			tests = append(tests, &test{testPackage: j, name: name, binary: binary, workDir: workDir, scratch: scratch})
		}
	}
	return tests, nil
}

// listTests splits TestScripts into its scripts, as it is too slow to run whole.
func listTests(ctx context.Context, binary, workDir string) (names []string, err error) {
	list := exec.CommandContext(ctx, binary, "-test.list", "^(Test|Example|Fuzz)")
	list.Dir = workDir
	output, err := list.Output()
	if err != nil {
		return nil, err
	}
	scripts, err := fs.Glob(os.DirFS(workDir), "testdata/script/*.txt*")
	for name := range strings.FieldsSeq(string(output)) {
		if name != "TestScripts" || len(scripts) == 0 {
			names = append(names, name)
			continue
		}
		for _, script := range scripts {
			names = append(names, name+"/"+strings.TrimSuffix(path.Base(script), path.Ext(script)))
		}
	}
	return names, err
}

// command takes an environment entry of package mutant.
func (t *test) command(ctx context.Context, setting string) *exec.Cmd {
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.name), "/", "$/^") + "$"
	cmd := exec.CommandContext(ctx, t.binary, "-test.run", pattern, "-test.failfast", "-test.timeout=5m", "-test.short="+strconv.FormatBool(t.short))
	cmd.Dir = t.workDir
	cmd.Env = append(cmd.Environ(), setting,
		"TMPDIR="+t.scratch, "TMP="+t.scratch, // a test that crashes cleans nothing up
		"GOMAXPROCS=1", "GOGC=400", // every core has a test of its own
		"RAPID_SEED=1", "RAPID_NOFAILFILE=true", "RAPID_SHRINKTIME=0s", // the baseline's cases, and no file in the work tree
	)
	return cmd
}
