package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// mutation is one change to the source, and whether a test killed it.
type mutation struct {
	id             int
	file, function string
	line           int
	change         string // "original => mutated", and " #2" if the function had that already
	killed         bool
}

// key names a mutation in a way that edits elsewhere leave alone.
func (m *mutation) key() string { return m.file + ": " + m.function + ": " + m.change }

// rewriter copies a file's text, with each mutant behind a call to package mutant, imported as _m.
type rewriter struct {
	source
	mutations []*mutation
	function  string
	seen      map[string]int // how often each key has come
	imports   []string
	trailer   string // keeps imports in use
}

func (r *rewriter) rewriteFile() string {
	r.seen, r.imports = map[string]int{}, []string{`_m "github.com/lightgw/lightgw/test/mutate/mutant"`}
	r.trailer = "var _ = _m.On\n"
	var body strings.Builder
	for _, decl := range r.syntax.Decls {
		r.function = functionName(decl)
		body.WriteString(r.rewrite(decl, r.syntax) + "\n")
	}
	return fmt.Sprintf("package %s\nimport (%s)\n%s%s", r.pkg.Name(), strings.Join(r.imports, ";"), &body, r.trailer)
}

func functionName(decl ast.Decl) string {
	switch f, ok := decl.(*ast.FuncDecl); {
	case !ok:
		return "var"
	case f.Recv == nil:
		return f.Name.Name
	default:
		return strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*") + "." + f.Name.Name
	}
}

func (r *rewriter) rewrite(node, parent ast.Node) string {
	switch node := node.(type) {
	case *ast.GenDecl:
		if node.Tok != token.VAR {
			return r.original(node)
		}
	case ast.Expr:
		return r.expression(node, parent)
	case ast.Stmt:
		return r.statement(node, parent)
	}
	return r.rewriteChildren(node)
}

// rewriteChildren leaves the node itself as it is.
func (r *rewriter) rewriteChildren(node ast.Node) string {
	var text strings.Builder
	done := node.Pos()
	ast.Inspect(node, func(child ast.Node) bool {
		// Skipped are doc comments, and a function's type, which starts before its name.
		if child != node && child != nil && child.Pos() >= done && child.End() <= node.End() {
			text.WriteString(r.between(done, child.Pos()) + r.rewrite(child, node))
			done = child.End()
		}
		return child == node
	})
	return text.String() + r.between(done, node.End())
}

func (r *rewriter) between(from, to token.Pos) string {
	return r.text[r.positions.Offset(from):r.positions.Offset(to)]
}

func (r *rewriter) original(node ast.Node) string { return r.between(node.Pos(), node.End()) }

// replaced returns a node's text with another token at a position.
func (r *rewriter) replaced(node ast.Node, at token.Pos, from, to string) string {
	return r.between(node.Pos(), at) + to + r.between(at+token.Pos(len(from)), node.End())
}

// add lists a mutation of a node, and returns its number.
func (r *rewriter) add(node ast.Node, mutated string) int {
	m := &mutation{
		id: len(r.mutations) + 1, file: r.name, function: r.function, line: r.positions.Line(node.Pos()),
		change: strings.Join(strings.Fields(r.original(node)+" => "+mutated), " "),
	}
	r.seen[m.key()]++
	if n := r.seen[m.key()]; n > 1 {
		m.change += fmt.Sprintf(" #%d", n)
	}
	r.mutations = append(r.mutations, m)
	return m.id
}

// typeName imports what the name needs, since the file may not.
func (r *rewriter) typeName(t types.Type) string {
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg == r.pkg {
			return ""
		}
		if spec := fmt.Sprintf("_%s %q", pkg.Name(), pkg.Path()); !slices.Contains(r.imports, spec) {
			r.imports = append(r.imports, spec)
		}
		return "_" + pkg.Name()
	})
}
