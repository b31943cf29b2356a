package manual

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// reader does what a page says, as one of its readers would.
type reader struct {
	t        *testing.T
	binary   string
	folder   string
	config   string // that parts and scenarios are for
	gateways []*gateway

	// printed returns what lightgw last printed or answered, asking again where that can change. It is nil if that was not run.
	printed func() (text string, final bool)
}

// follow returns what is wrong with a page.
func follow(t *testing.T, binary, path string) (findings []error) {
	note := func(line int, err error) {
		if err != nil {
			findings = append(findings, fmt.Errorf("%s:%d: %w", filepath.Base(path), line, err))
		}
	}
	r := reader{t: t, binary: binary, folder: t.TempDir(), config: "configs/rear.yaml"}
	text, err := os.ReadFile(path)
	if err = errors.Join(err, r.copyExamples()); err != nil {
		t.Fatal(err)
	}
	page := parsePage(string(text))
	for _, line := range page.prose {
		note(line.number, errors.Join(checkLinks(path, line.text), r.checkMentions(line.text)))
	}
	for _, b := range page.blocks {
		note(b.line, r.block(b))
	}
	for _, g := range r.gateways {
		note(strings.Count(string(text), "\n"), g.stop())
	}
	return findings
}

func (r *reader) copyExamples() error {
	examples := os.DirFS(repository + "/configs")
	return errors.Join(
		os.CopyFS(r.path("configs"), examples),
		os.CopyFS(r.path("/etc/lightgw"), examples),
		r.copy("configs/rear.yaml", "/etc/lightgw/lightgw.yaml"),
	)
}

// path keeps every name within the scratch folder.
func (r *reader) path(name string) string {
	return filepath.Join(r.folder, filepath.Clean("/"+name))
}

func (r *reader) write(name string, data []byte) error {
	return errors.Join(os.MkdirAll(filepath.Dir(r.path(name)), 0o755), os.WriteFile(r.path(name), data, 0o600))
}

func (r *reader) copy(from, to string) error {
	data, err := os.ReadFile(r.path(from))
	if err != nil {
		return err
	}
	if strings.HasSuffix(to, "/") || isFolder(r.path(to)) {
		to = filepath.Join(to, filepath.Base(from))
	}
	return r.write(to, data)
}

var commandLine = regexp.MustCompile(`(?m)^\s*(?:\$ )?(?:sudo )?lightgw [a-z]+ .*-`)

func (r *reader) block(b block) error {
	for marker := range b.markers {
		if !slices.Contains([]string{"text", "output", "exit", "file", "merge", "under", "with", "include", "no-warning"}, marker) {
			return fmt.Errorf("unknown marker %q; see test/manual/doc.go", marker)
		}
	}
	if b.has("with") {
		r.config = b.markers["with"]
	}
	switch {
	case len(b.lines) == 0 && b.has("with") && len(b.markers) == 1:
		return nil
	case len(b.lines) == 0 && b.has("include") && len(b.markers) == 1:
		return r.include(b.markers["include"])
	case len(b.lines) == 0:
		return errors.New("no block follows the marker")
	case b.has("output"):
		return r.checkOutput(b.lines)
	case b.has("text"):
		return checkIllustration(b)
	case b.language == "yaml" || b.language == "yml":
		return r.yaml(b)
	case b.has("file"):
		return r.write(b.markers["file"], []byte(b.text()))
	case slices.Contains([]string{"sh", "bash", "shell", "console"}, b.language), b.language == "" && looksLikeShell(b.lines):
		return r.shell(b)
	case b.language == "" || b.has("exit") || b.has("merge") || b.has("under"):
		return errors.New("what kind of block is this? Name its language, or put <!-- test: text --> before it; see test/manual/doc.go")
	}
	return checkIllustration(b)
}

// include runs the blocks of a file in testdata, as if they were on the page.
func (r *reader) include(name string) error {
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		return err
	}
	for _, b := range parsePage(string(text)).blocks {
		if err := r.block(b); err != nil {
			return fmt.Errorf("%s:%d: %w", name, b.line, err)
		}
	}
	return nil
}

func checkIllustration(b block) error {
	if command := commandLine.FindString(b.text()); command != "" {
		return fmt.Errorf("%q would not be tested here; give it a block of commands", command)
	}
	return nil
}

func (r *reader) shell(b block) (err error) {
	commands, last := parseShell(b.lines), -1
	for i, c := range commands {
		if c.words[0] == "lightgw" {
			last = i
		}
	}
	for i, c := range commands {
		status := 0
		if i == last && b.has("exit") {
			if status, err = strconv.Atoi(b.markers["exit"]); err != nil {
				return err
			}
		}
		if err := r.command(c, status); err != nil {
			return fmt.Errorf("%s: %w", c, err)
		}
	}
	if b.has("no-warning") {
		return r.checkNoWarning()
	}
	return nil
}

func (r *reader) command(c command, status int) (err error) {
	if c.words[0] == "lightgw" {
		err = r.lightgw(c, status)
	} else {
		if len(c.shown) > 0 {
			r.printed = nil // what is shown is not lightgw's
		}
		err = r.otherProgram(c)
	}
	if err != nil || len(c.shown) == 0 {
		return err
	}
	if r.printed == nil {
		r.t.Logf("output not checked: %s", c)
		return nil
	}
	return r.checkOutput(c.shown)
}
