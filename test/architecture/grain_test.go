package architecture

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// buildsOn has the only public package, beside those above it, that a top-level folder may import.
var buildsOn = map[string]string{"dbc": "can", "safety": "lighting", "lighting": "lighting/chain"}

func TestPublicPackagesImportEachOtherWithTheGrain(t *testing.T) {
	for _, found := range moduleSource(t).againstTheGrain() {
		t.Errorf("%s; a public package may import a folder above it, its own tree's internal packages, and what buildsOn names", found)
	}
}

func TestAnImportAgainstTheGrainIsFound(t *testing.T) {
	imports := func(pkg string) string { return `import "` + module + pkg + `";` }
	s := sample(t, map[string]string{
		"can/a.go":                      "",
		"can/isotp/a.go":                imports("can"),
		"can/e2e/a.go":                  imports("can") + imports("can/isotp"),
		"dbc/a.go":                      imports("can"),
		"lighting/chip/a.go":            imports("lighting/internal/shared"),
		"lighting/internal/shared/a.go": imports("dbc"),
	})
	want := []string{"can/e2e imports can/isotp", "lighting/internal/shared imports dbc"}
	if diff := cmp.Diff(want, s.againstTheGrain()); diff != "" {
		t.Error(diff)
	}
}

// againstTheGrain leaves imports of the top-level internal to TestImportsPointOneWay.
func (s *source) againstTheGrain() (found []string) {
	for _, pkg := range s.closure(s.public()) {
		top, _, _ := strings.Cut(pkg, "/")
		for _, imported := range s.imports(pkg) {
			allowed := within(pkg, imported) || within(imported, top+"/internal", "internal") || buildsOn[top] == imported
			if s.packages[imported] != nil && !allowed {
				found = append(found, pkg+" imports "+imported)
			}
		}
	}
	return found
}
