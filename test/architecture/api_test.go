package architecture

import (
	"flag"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const apiFile = "testdata/api.txt"

var update = flag.Bool("update", false, "add new exported names to "+apiFile)

func TestTheAPIIsKept(t *testing.T) {
	text, err := os.ReadFile(apiFile)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(char rune) bool { return char == '\n' || char == '\r' })
	present := exportedAPI(t, moduleSource(t).public())

	gone, added := without(listed, present), without(present, listed)
	for _, line := range gone {
		t.Errorf("removed or changed, which breaks programs that use it; put it back:\n\t%s", line)
	}
	if *update && len(gone) == 0 { // or a changed line would be listed in both forms
		if err := os.WriteFile(apiFile, []byte(strings.Join(present, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range added {
		t.Errorf("not in %s; unexport it, or keep it for good with go test ./test/architecture -update:\n\t%s", apiFile, line)
	}
}

// Another module could call such a function, but could neither name nor implement the type.
func TestNoInternalTypeIsInThePublicAPI(t *testing.T) {
	for _, line := range withInternalTypes(exportedAPI(t, moduleSource(t).public())) {
		t.Errorf("this names a type of an internal package:\n\t%s", line)
	}
}

type onlyImport struct{ pkg *types.Package }

func (i onlyImport) Import(string) (*types.Package, error) { return i.pkg, nil }

func TestAnInternalTypeIsFound(t *testing.T) {
	s := sample(t, map[string]string{"p/internal/q/a.go": `type T struct{}`, "p/a.go": `import q "` + module + `p/internal/q"
		func F(func() []q.T) {}
		type Alias = q.T
		type Hidden struct{ t q.T }
		type Open struct{ Field map[int]*q.T }`})
	var last onlyImport
	for _, name := range []string{"p/internal/q", "p"} {
		pkg, err := (&types.Config{Importer: last}).Check(module+name, s.positions, s.packages[name], nil)
		if err != nil {
			t.Fatal(err)
		}
		last.pkg = pkg
	}
	want := []string{"p: type Alias = p/internal/q.T", "p: func F(func() []p/internal/q.T)", "p: type Open field Field map[int]*p/internal/q.T"}
	if diff := cmp.Diff(want, withInternalTypes(describe(last.pkg))); diff != "" {
		t.Error(diff)
	}
}

func withInternalTypes(lines []string) []string {
	internal := regexp.MustCompile(`\binternal[/.]`)
	return slices.DeleteFunc(lines, func(line string) bool { return !internal.MatchString(line) })
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

// exportedAPI describes the packages as the compiler exports them, in sorted lines.
func exportedAPI(t *testing.T, packages []string) (lines []string) {
	t.Helper()
	compiled := compile(t, packages)
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for path := range compiled {
		pkg, err := imports.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, describe(pkg)...)
	}
	slices.Sort(lines)
	return lines
}

// compile returns the file of export data for each import path.
func compile(t *testing.T, packages []string) map[string]string {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}")
	for _, pkg := range packages {
		list.Args = append(list.Args, module+pkg)
	}
	list.Stderr = t.Output()
	output, err := list.Output()
	if err != nil {
		t.Fatalf("go list: %v", err)
	}
	files := map[string]string{}
	for line := range strings.Lines(string(output)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[path] = file
	}
	return files
}
