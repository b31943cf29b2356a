package architecture

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type edge struct{ from, to string }

// knownViolations break the rules below today. The list should only ever shrink.
var knownViolations = map[edge]string{
	{"can/canlog", "internal/text/textfile"}: "logs are decoded like every other text file; no type of textfile shows in the API",
	{"dbc", "internal/text/textfile"}:        "DBC files are decoded like every other text file; no type of textfile shows in the API",
}

var layerRow = regexp.MustCompile("(?m)^\\| `(internal/[a-z]+)` \\|")

// layers returns the folders of internal, lowest first, as docs/architecture.md lists them.
func layers(t *testing.T) (folders []string) {
	t.Helper()
	page, err := os.ReadFile(root + "/docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range layerRow.FindAllStringSubmatch(string(page), -1) {
		folders = append(folders, row[1])
	}
	return folders
}

// rule keeps some packages from importing anything in some folders, even by way of others.
type rule struct {
	name     string
	from, to []string
}

func rules(t *testing.T, s *source) []rule {
	t.Helper()
	simulator, drivers := []string{"internal/sim"}, s.below("lighting")
	model := slices.DeleteFunc(s.below("internal/config", "internal/diag", "internal/core", "internal/sim"), func(pkg string) bool { return pkg == loader })
	all := []rule{
		{"public packages import nothing from internal", s.public(), []string{"internal"}},
		{"the chip models import neither the drivers nor anything that they use", simulator, s.closure(drivers)},
		{"the model and what runs on it know no YAML", model, []string{loader, "internal/text/yamlfile"}},
		{"the core uses no network", s.below("internal/core"), []string{"net"}},
	}
	folders := append(layers(t), "cmd", "test")
	for i, folder := range folders[:len(folders)-2] {
		all = append(all, rule{folder + " imports only from the folders before it", s.below(folder), folders[i+1:]})
	}
	return all
}

func TestImportsPointOneWay(t *testing.T) {
	s := moduleSource(t)
	for _, r := range rules(t, s) {
		for _, chain := range s.violations(r, knownViolations) {
			t.Errorf("%s, but: %s", r.name, chain)
		}
	}
}

const loader = "internal/config/configfile"

// loaderUsers may import the loader. All else takes a config.Config.
var loaderUsers = []string{
	"cmd", "test", "internal/daemon",
	"internal/bench/scenario", // reads levels, colours and signals as a configuration does
	"internal/linux/store",    // keeps the loader's Copy
}

func TestOnlyThoseWhoLoadImportTheLoader(t *testing.T) {
	s := moduleSource(t)
	if s.packages[loader] == nil {
		t.Fatal("there is no package " + loader)
	}
	for pkg := range s.packages {
		if slices.Contains(s.imports(pkg), loader) && !within(pkg, loaderUsers...) {
			t.Errorf("%s imports the loader; give it a config.Config instead", pkg)
		}
	}
}

func TestKnownViolationsStillExist(t *testing.T) {
	s := moduleSource(t)
	all := rules(t, s)
	for known, why := range knownViolations {
		others := maps.Clone(knownViolations)
		delete(others, known)
		if slices.ContainsFunc(all, func(r rule) bool { return len(s.violations(r, others)) > len(s.violations(r, knownViolations)) }) {
			t.Logf("%s imports %s: %s", known.from, known.to, why)
		} else {
			t.Errorf("%s -> %s breaks no rule any more; take it out of knownViolations", known.from, known.to)
		}
	}
}

// A folder without a row would be under no rule, and a rule about a renamed folder could never fail.
func TestTheLayersAreTheFoldersOfInternal(t *testing.T) {
	var folders []string
	for _, pkg := range moduleSource(t).below("internal") {
		folders = append(folders, strings.Join(strings.Split(pkg, "/")[:2], "/"))
	}
	if diff := cmp.Diff(slices.Compact(folders), slices.Sorted(slices.Values(layers(t)))); diff != "" {
		t.Errorf("the table in docs/architecture.md (+) must have one row for each folder (-):\n%s", diff)
	}
}

func TestAnIndirectImportIsFound(t *testing.T) {
	s := sample(t, map[string]string{
		"core/a.go":         `import "` + module + `helper"`,
		"core/a_test.go":    `import "` + module + `web"`,
		"core/b_windows.go": `import ("` + module + `webbing"; "` + module + `web/known")`,
		"helper/a.go":       `import page "` + module + `web/page"`,
	})
	got := s.violations(rule{from: []string{"core"}, to: []string{"web"}}, map[edge]string{{"core", "web/known"}: ""})
	if diff := cmp.Diff([]string{"core -> helper -> web/page"}, got); diff != "" {
		t.Error(diff)
	}
}

// violations returns a chain of imports for each import that leads into a forbidden folder.
func (s *source) violations(r rule, excused map[edge]string) (chains []string) {
	s.walk(r.from, func(chain []string, next string) bool {
		if _, ok := excused[edge{chain[len(chain)-1], next}]; ok {
			return false
		}
		forbidden := within(next, r.to...)
		if forbidden {
			chains = append(chains, strings.Join(chain, " -> ")+" -> "+next)
		}
		return !forbidden
	})
	return chains
}

// closure returns the packages, and all others of the module that they need.
func (s *source) closure(packages []string) []string {
	all := slices.Clone(packages)
	s.walk(packages, func(_ []string, next string) bool {
		if s.packages[next] != nil && !slices.Contains(all, next) {
			all = append(all, next)
		}
		return true
	})
	return all
}

// walk shows follow each import once, with the shortest chain that leads to it, and goes on where that agrees.
func (s *source) walk(from []string, follow func(chain []string, next string) bool) {
	var queue [][]string
	seen := map[string]bool{}
	for _, pkg := range from {
		queue, seen[pkg] = append(queue, []string{pkg}), true
	}
	for ; len(queue) > 0; queue = queue[1:] {
		chain := queue[0]
		for _, next := range s.imports(chain[len(chain)-1]) {
			if follow(chain, next) && !seen[next] {
				queue, seen[next] = append(queue, append(slices.Clone(chain), next)), true
			}
		}
	}
}
