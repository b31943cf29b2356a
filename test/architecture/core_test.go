package architecture

import (
	"fmt"
	"go/ast"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// forbiddenNames has, for each package, what reads a clock, waits, locks or does I/O.
var forbiddenNames = map[string]*regexp.Regexp{
	"time":        regexp.MustCompile(`^(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTicker|NewTimer)$`),
	"sync":        regexp.MustCompile(``),
	"sync/atomic": regexp.MustCompile(``),
	"context":     regexp.MustCompile(``),
	"can":         regexp.MustCompile(`^(Dial|Socket)$`),
}

// What the core imports is held to the same rule, or a helper could read the clock for it.
func TestTheCoreReadsNoClockStartsNoGoroutineAndTakesNoLock(t *testing.T) {
	s := moduleSource(t)
	core := s.below("internal/core")
	if len(core) == 0 {
		t.Fatal("there is no package in internal/core")
	}
	for _, pkg := range s.closure(core) {
		for _, file := range s.packages[pkg] {
			// The socket shares a package with the frame. The core may not name it.
			if strings.HasPrefix(s.positions.Position(file.Pos()).Filename, "can/socket") {
				continue
			}
			for _, found := range s.impurities(file) {
				t.Errorf("%s is in the core or in what that imports; leave it to the core's caller", found)
			}
		}
	}
}

func TestImpuritiesAreFound(t *testing.T) {
	s := sample(t, map[string]string{"p/a.go": `import ("sync"; clock "time"; . "context")
		var lock sync.Mutex
		var now, tick = clock.Now, clock.Second
		func f(done chan int) {
			go f(nil)
		}`})
	want := []string{
		"p/a.go:2: a dot import of context", "p/a.go:3: sync.Mutex", "p/a.go:4: time.Now", "p/a.go:5: a channel", "p/a.go:6: a go statement",
	}
	if diff := cmp.Diff(want, s.impurities(s.packages["p"][0])); diff != "" {
		t.Error(diff)
	}
}

// impurities lists the places in a file that could make two runs differ.
func (s *source) impurities(file *ast.File) (found []string) {
	note := func(node ast.Node, what string) {
		at := s.positions.Position(node.Pos())
		found = append(found, fmt.Sprintf("%s:%d: %s", at.Filename, at.Line, what))
	}
	watched := map[string]string{} // packages, by the file's names for them
	for _, spec := range file.Imports {
		switch pkg := importedBy(spec); {
		case forbiddenNames[pkg] == nil:
		case spec.Name == nil:
			watched[path.Base(pkg)] = pkg
		case spec.Name.Name == ".":
			note(spec, "a dot import of "+pkg)
		default:
			watched[spec.Name.Name] = pkg
		}
	}
	for node := range ast.Preorder(file) {
		switch node := node.(type) {
		case *ast.GoStmt:
			note(node, "a go statement")
		case *ast.ChanType:
			note(node, "a channel")
		case *ast.SelectorExpr:
			if x, ok := node.X.(*ast.Ident); ok && watched[x.Name] != "" && forbiddenNames[watched[x.Name]].MatchString(node.Sel.Name) {
				note(node, watched[x.Name]+"."+node.Sel.Name)
			}
		}
	}
	return found
}
