// Package yamlfile reads hand-written YAML strictly, and collects every problem
// with its position and its fix.
//
// The tokens are goccy/go-yaml's, but the parser is ours. That of v1.19.2 takes 6 s for
// a mapping of 40,000 keys (ours 0.1 s), and reads {level: 0,5} as 0 and a key 5. It rejects
// 14 of the mistakes in testdata without naming a fix, and 4 of them on another line.
package yamlfile

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/text/textfile"
)

// The limits of one file.
const (
	MaxSize     = 2 << 20 // bytes
	MaxMarks    = 250_000 // lines and punctuation marks; each may cost the tokenizer a token or two
	maxExpanded = 8 << 20 // bytes, with every alias written out
	maxDepth    = 16
	MaxErrors   = 100 // reported; reading stops soon after
	maxWarnings = 100

	maxRepeats = 2000 // of errors, by aliases; each may have cost a search for a suggestion
)

// File is a parsed file and the problems found in it so far.
type File struct {
	path  string
	lines []string
	root  *node // nil if the file could not be parsed

	problems         []textfile.Problem
	known            map[textfile.Problem]bool // a value that aliases repeat is reported once
	errors, warnings int
	repeats          int
}

// Load reads and parses a file.
func Load(files Files, path string) *File {
	f := &File{path: path, known: map[textfile.Problem]bool{}}
	text, err := files.Read(path, MaxSize)
	if err != nil {
		f.Report(textfile.Position{File: path}.Problem(strings.TrimPrefix(err.Error(), path+": ")))
		return f
	}
	if tokens, ok := f.tokenize(string(text)); ok {
		f.root = parse(f, tokens)
	}
	return f
}

// Root returns the whole file's value, which is not Given if it could not be parsed.
func (f *File) Root() Value { return Value{file: f, node: f.root} }

// Report adds a problem, of this file or of one that it names.
func (f *File) Report(p textfile.Problem) {
	count, limit := &f.errors, MaxErrors
	if p.Warning {
		count, limit = &f.warnings, maxWarnings
	}
	if f.known[p] {
		if !p.Warning {
			f.repeats++
		}
		return
	}
	*count++
	if *count <= limit {
		f.known[p], f.problems = true, append(f.problems, p)
	}
}

func (f *File) errorAt(line, column int, format string, args ...any) {
	f.Report(textfile.Position{File: f.path, Line: line, Column: column}.Problem(fmt.Sprintf(format, args...)))
}

// Failed reports whether any problem is an error.
func (f *File) Failed() bool { return f.errors > 0 }

// Full reports whether there are so many errors that no more are worth looking for.
func (f *File) Full() bool { return f.errors > MaxErrors || f.repeats > maxRepeats }

// Problems returns this file's problems from top to bottom, and then those of other files.
func (f *File) Problems() []textfile.Problem {
	name := func(p textfile.Problem) string {
		if p.File == f.path {
			return ""
		}
		return p.File
	}
	problems := slices.SortedStableFunc(slices.Values(f.problems), func(a, b textfile.Problem) int {
		return cmp.Or(cmp.Compare(name(a), name(b)), a.Line-b.Line, a.Column-b.Column)
	})
	whole := textfile.Position{File: f.path}
	if f.warnings > maxWarnings {
		problems = append(problems, whole.Warning(fmt.Sprintf("only %d of the warnings are shown", maxWarnings)))
	}
	if f.Full() {
		problems = append(problems, whole.Problem("there are too many errors to continue; correct these and try again"))
	}
	return problems
}

// Files is where a file and those that it names are read from.
type Files struct {
	FS    fs.FS             // nil: the operating system's
	Texts map[string]string // if not nil, these stand in for the operating system's
	Seen  map[string]string // if not nil, it is given each text that is read
}

// Read is textfile.Read.
func (f Files) Read(name string, maxBytes int64) ([]byte, error) {
	text, err := f.read(name, maxBytes)
	if err == nil && f.Seen != nil {
		f.Seen[name] = string(text)
	}
	return text, err
}

func (f Files) read(name string, maxBytes int64) ([]byte, error) {
	if f.Texts != nil {
		if text, found := f.Texts[name]; found {
			return []byte(text), nil
		}
		return nil, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
	}
	if f.FS == nil {
		return textfile.Read(name, maxBytes)
	}
	return textfile.ReadFS(f.FS, name, maxBytes)
}

// Beside returns the path of a file that another one names.
func (f Files) Beside(other, name string) string {
	switch {
	case f.FS != nil:
		return path.Join(path.Dir(other), name)
	case filepath.IsAbs(name):
		return name
	}
	return filepath.Join(filepath.Dir(other), name)
}
