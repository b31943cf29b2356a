// Package yamltest tests the loaders that are built on package yamlfile.
package yamltest

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lightgw/lightgw/internal/text/textfile"
)

var update = flag.Bool("update", false, "rewrite the expected problems in testdata")

// Mistakes runs the cases of a txtar file. Each edits the archive's comment, a
// valid file, and then lists every problem that load must return:
//
//	-- what is wrong --
//	< text to replace
//	> its replacement, with \n for a line break
//	file:line:column: the problem
func Mistakes(t *testing.T, path string, load func(text string) []textfile.Problem) {
	archive := read(t, path)
	if problems := load(string(archive.Comment)); len(problems) > 0 {
		t.Fatalf("the unedited file has problems: %v", problems)
	}
	for i, file := range archive.Files {
		t.Run(file.Name, func(t *testing.T) {
			text, got := edit(t, archive, file)
			for _, problem := range load(text) {
				got += problem.String() + "\n"
			}
			archive.Files[i].Data = []byte(got)
			if got != string(file.Data) && !*update {
				t.Errorf("got\n%swant\n%s", got, file.Data)
			}
		})
	}
	if *update {
		if err := os.WriteFile(path, txtar.Format(archive), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// Seed gives a fuzz target the text of every case.
func Seed(f *testing.F, path string) {
	archive := read(f, path)
	f.Add(string(archive.Comment))
	for _, file := range archive.Files {
		text, _ := edit(f, archive, file)
		f.Add(text)
	}
}

func read(t testing.TB, path string) *txtar.Archive {
	archive, err := txtar.ParseFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

// edit returns the edited text, and the case's lines that say how.
func edit(t testing.TB, archive *txtar.Archive, file txtar.File) (text, edits string) {
	text, old := string(archive.Comment), ""
	for line := range strings.Lines(string(file.Data)) {
		content := strings.NewReplacer(`\n`, "\n", `\t`, "\t").Replace(strings.TrimPrefix(strings.TrimSuffix(line[1:], "\n"), " "))
		switch {
		case line[0] == '<':
			old = content
		case line[0] != '>':
			continue
		case old == "":
			text = content
		case !strings.Contains(text, old):
			t.Fatalf("%s: there is no %q to replace", file.Name, old)
		default:
			text = strings.Replace(text, old, content, 1)
		}
		edits += line
	}
	return text, edits
}

// CheckProblems checks what holds for the result of loading any text.
func CheckProblems(t *testing.T, loaded bool, problems []textfile.Problem) {
	t.Helper()
	failed := false
	for _, p := range problems {
		failed = failed || !p.Warning
		if p.File == "" || p.Text == "" || (p.Line == 0) != (p.Column == 0) || strings.Contains(p.String(), "\n") {
			t.Errorf("malformed problem %#v", p)
		}
	}
	if loaded == failed {
		t.Errorf("loaded = %v with the problems %v", loaded, problems)
	}
}
