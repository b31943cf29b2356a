// Mutate makes small mechanical changes to the policy and the core, and lists
// those that no fast test notices. From the module's root:
//
//	go run ./test/mutate [FILE...]
//
// It fails if fewer than 95 % are killed, if a survivor is not explained in
// survivors.txt, or if an explanation there matches no survivor.
//
// The existing tools (gremlins, go-mutesting, ooze) compile and link the tests
// again for each mutant, which for two thousand takes hours. This one uses mutant
// schemata: all mutants are compiled in at once, each behind a switch, through
// go's -overlay, so the work tree is never written. A baseline run records which
// tests reach which mutant, and only those are run against it.
//
// Constant expressions are not mutated, since no switch can reach them.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
)

// project says what to mutate and which tests to run. Paths are from the module's root.
type project struct {
	root         string
	packages     []string
	testPackages []testPackage
	explanations string
}

var lightgw = project{
	root: ".",
	packages: []string{
		"safety", "lighting", "internal/core/gateway", "internal/core/event", "internal/core/inputs",
		"internal/core/lamps", "internal/core/hardware", "internal/core/thermal",
	},
	testPackages: []testPackage{
		{dir: "safety"},
		{dir: "lighting"},
		{dir: "internal/core/gateway"},
		{dir: "internal/core/event"},
		{dir: "internal/core/inputs"},
		{dir: "internal/sim/rig"},
		{dir: "internal/tools/check"},
		{dir: "internal/diag/ecu"},
		{dir: "internal/bench/replay"},
		{dir: "internal/bench/report"},
		{dir: "cmd/lightgw", realTime: true},
		{dir: "test/campaign", short: true, last: true},
	},
	explanations: "test/mutate/survivors.txt",
}

func main() {
	flag.Usage = func() { fmt.Fprintln(os.Stderr, "usage, from the module's root: go run ./test/mutate [FILE...]") }
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := lightgw.run(ctx, flag.Args(), os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutate:", err)
		os.Exit(1)
	}
}

// run mutates the given files, or all if there are none.
func (p project) run(ctx context.Context, files []string, out, progress io.Writer) error {
	explained, err := p.readExplanations(files)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)

	mutations, overlay, err := p.instrument(ctx, files, scratch)
	if err != nil {
		return err
	}
	fmt.Fprintf(progress, "%d mutants; building the tests and running the baseline\n", len(mutations))
	tests, err := p.buildTests(ctx, overlay, scratch)
	if err != nil {
		return err
	}
	if err := runBaseline(ctx, tests); err != nil {
		return err
	}
	if err := runMutants(ctx, mutations, tests, progress); err != nil {
		return err
	}
	return report(out, mutations, explained)
}
