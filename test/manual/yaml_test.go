package manual

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing/fstest"

	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/text/textfile"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

func (r *reader) yaml(b block) error {
	snippet, err := readTree(fstest.MapFS{"snippet": {Data: []byte(b.text())}}, "snippet")
	if err != nil {
		return err
	}
	if b.has("under") {
		for _, key := range slices.Backward(strings.Split(b.markers["under"], ".")) {
			snippet = &tree{keys: []string{key}, values: map[string]*tree{key: snippet}}
		}
	}
	name := cmp.Or(b.markers["file"], b.markers["merge"], filepath.Join(filepath.Dir(r.config), "snippet.yaml"))
	text, whole := b.text(), snippet
	if b.has("merge") || !b.has("file") && !snippet.isScenario() && !snippet.has("version") {
		if whole, err = readTree(nil, r.path(cmp.Or(b.markers["merge"], r.config))); err != nil {
			return err
		}
		whole.merge(snippet)
		text = whole.inline()
	} else if b.has("under") {
		text = whole.inline()
	}
	if err := r.write(name, []byte(text)); err != nil {
		return err
	}
	return r.load(name, whole.isScenario())
}

func (r *reader) load(name string, isScenario bool) error {
	if !isScenario {
		_, problems := configfile.Load(r.path(name))
		return asError(problems)
	}
	cfg, problems := configfile.Load(r.path(r.config))
	if cfg != nil {
		_, problems = scenario.Load(r.path(name), cfg)
	}
	return asError(problems)
}

func asError(problems []textfile.Problem) (err error) {
	for _, p := range problems {
		p.File = filepath.Base(p.File)
		err = errors.Join(err, errors.New(p.String()))
	}
	return err
}

// tree is YAML as lightgw's own parser reads it, so a merge neither hides nor corrects a mistake.
type tree struct {
	keys   []string
	values map[string]*tree // of a mapping
	flow   string           // anything else, written out
}

func readTree(fsys fs.FS, name string) (*tree, error) {
	if _, err := os.Stat(name); err != nil && fsys == nil {
		return nil, fmt.Errorf("the page has not made the file %s", filepath.Base(name))
	}
	file := yamlfile.Load(yamlfile.Files{FS: fsys}, name)
	t := newTree(file.Root())
	if err := asError(file.Problems()); err != nil || t.values != nil {
		return t, err
	}
	return nil, errors.New("this YAML has no keys; show it with the key above it")
}

func newTree(v yamlfile.Value) *tree {
	switch {
	case v.IsScalar():
		text, _ := v.Text()
		return &tree{flow: "'" + strings.ReplaceAll(text, "'", "''") + "'"}
	case v.IsMapping():
		t := &tree{values: map[string]*tree{}}
		entries, _ := v.Entries()
		for _, entry := range entries {
			t.keys, t.values[entry.Name()] = append(t.keys, entry.Name()), newTree(entry)
		}
		return t
	}
	items, _ := v.List()
	if items == nil {
		return &tree{}
	}
	var parts []string
	for _, item := range items {
		parts = append(parts, newTree(item).inline())
	}
	return &tree{flow: "[" + strings.Join(parts, ", ") + "]"}
}

func (t *tree) has(key string) bool { return t.values[key] != nil }

func (t *tree) isScenario() bool {
	return slices.ContainsFunc([]string{"duration", "send", "set", "inject", "ambient", "uds", "expect"}, t.has)
}

func (t *tree) merge(other *tree) {
	for _, key := range other.keys {
		switch value := other.values[key]; {
		case !t.has(key):
			t.keys, t.values[key] = append(t.keys, key), value
		case t.values[key].values != nil && value.values != nil:
			t.values[key].merge(value)
		default:
			t.values[key] = value
		}
	}
}

func (t *tree) inline() string {
	if t.values == nil {
		return t.flow
	}
	var parts []string
	for _, key := range t.keys {
		parts = append(parts, strconv.Quote(key)+": "+t.values[key].inline())
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
