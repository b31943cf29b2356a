package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"
)

// swaps has what each operator becomes, and the function of package mutant that computes either.
var swaps = map[string]struct{ to, function string }{
	"<": {"<=", "Lss"}, "<=": {"<", "Leq"}, ">": {">=", "Gtr"}, ">=": {">", "Geq"},
	"+": {"-", "Add"}, "-": {"+", "Sub"}, "*": {"/", "Mul"}, "/": {"*", "Quo"}, "%": {"/", "Rem"},
	"&": {"|", "And"}, "|": {"&", "Or"}, "^": {"|", "Xor"}, "&^": {"&", "AndNot"}, "<<": {">>", "Shl"}, ">>": {"<<", "Shr"},
	"min": {"max", "Min"}, "max": {"min", "Max"}, "math.Min": {"math.Max", "Min"}, "math.Max": {"math.Min", "Max"},
}

var opposites = map[string]string{"true": "false", "false": "true"}

func (r *rewriter) expression(e ast.Expr, parent ast.Node) string {
	if original := r.original(e); r.isConstant(e) {
		if opposite, ok := opposites[original]; ok {
			return fmt.Sprintf("(%s != _m.On(%d))", original, r.add(parent, r.replaced(parent, e.Pos(), original, opposite)))
		}
		return original
	}
	var text string
	switch e := e.(type) {
	case *ast.BinaryExpr:
		text = r.binary(e)
	case *ast.CallExpr:
		text = r.call(e)
	default:
		text = r.rewriteChildren(e)
	}
	if r.isCondition(e, parent) {
		return fmt.Sprintf("((%s) != _m.On(%d))", text, r.add(e, "!("+r.original(e)+")"))
	}
	return text
}

// isCondition holds for what a branch tests, for comparisons and for negations.
func (r *rewriter) isCondition(e ast.Expr, parent ast.Node) bool {
	switch parent.(type) {
	case *ast.IfStmt, *ast.ForStmt, *ast.CaseClause:
		return r.info.Types[e].IsValue() && r.is(e, types.IsBoolean)
	}
	switch e := e.(type) {
	case *ast.BinaryExpr:
		return e.Op.Precedence() == token.EQL.Precedence()
	case *ast.UnaryExpr:
		return e.Op == token.NOT
	}
	return false
}

func (r *rewriter) binary(e *ast.BinaryExpr) string {
	if e.Op == token.LAND || e.Op == token.LOR {
		return r.logical(e)
	}
	swap, ok := swaps[e.Op.String()]
	if !ok || r.is(e, types.IsString) {
		return r.rewriteChildren(e)
	}
	x, y := r.rewrite(e.X, e), r.rewrite(e.Y, e)
	if (e.Op == token.SHL || e.Op == token.SHR) && r.isConstant(e.X) { // the 1 of 1<<n takes its type from around it
		x = r.typeName(r.info.TypeOf(e)) + "(" + x + ")"
	}
	return fmt.Sprintf("_m.%s(%d, %s, %s)", swap.function, r.add(e, r.replaced(e, e.OpPos, e.Op.String(), swap.to)), x, y)
}

// logical swaps && and ||, and drops each operand. Every variant still short-circuits.
func (r *rewriter) logical(e *ast.BinaryExpr) string {
	other, neutral, dropped := "||", true, "(%s(%d) || %s)"
	if e.Op == token.LOR {
		other, neutral, dropped = "&&", false, "(!%s(%d) && %s)"
	}
	droppable := func(operand ast.Expr, text string, rest ast.Expr) string {
		id := r.add(e, r.original(rest))
		if hasCall(operand) { // dropping its side effects may matter whatever its value
			return fmt.Sprintf(dropped, "_m.On", id, "("+text+")")
		}
		return fmt.Sprintf(dropped, "_m.Is", id, fmt.Sprintf("_m.Decides(%d, %s, %t)", id, text, neutral))
	}
	x, y := r.rewrite(e.X, e), r.rewrite(e.Y, e)
	swap := r.add(e, r.replaced(e, e.OpPos, e.Op.String(), other))
	return fmt.Sprintf("(_m.On(%d) && ((%s) %s (%s)) || !_m.Is(%[1]d) && (%[5]s %s %s))",
		swap, x, other, y, droppable(e.X, x, e.Y), e.Op, droppable(e.Y, y, e.X))
}

func (r *rewriter) call(e *ast.CallExpr) string {
	name := r.original(e.Fun)
	swap, ok := swaps[name]
	if !ok {
		return r.rewriteChildren(e)
	}
	var args []string
	for _, arg := range e.Args {
		args = append(args, r.rewrite(arg, e))
	}
	id := r.add(e, r.replaced(e, e.Pos(), name, swap.to))
	if strings.HasPrefix(name, "math.") {
		r.trailer += "var _ = " + name + "\n"
	}
	return fmt.Sprintf("_m.%s[%s](%d, %s)", swap.function, r.typeName(r.info.TypeOf(e)), id, strings.Join(args, ", "))
}

// statement deletes calls and assignments, and swaps the operator of one such as +=.
func (r *rewriter) statement(s ast.Stmt, parent ast.Node) string {
	text := r.rewriteChildren(s)
	if !r.isDeletable(s) {
		return text
	}
	variants := fmt.Sprintf("if _m.On(%d) {} else ", r.add(s, "nothing"))
	if a, ok := s.(*ast.AssignStmt); ok && !r.is(a.Lhs[0], types.IsString) {
		if swap, ok := swaps[strings.TrimSuffix(a.Tok.String(), "=")]; ok {
			mutated := r.replaced(a, a.TokPos, a.Tok.String(), swap.to+"=")
			variants += fmt.Sprintf("if _m.On(%d) { %s } else ", r.add(a, mutated), mutated)
		}
	}
	variants += "{ " + text + " }"
	switch parent.(type) {
	case *ast.BlockStmt, *ast.CaseClause:
		return variants
	}
	return "func() { " + variants + " }()" // a header takes only a simple statement
}

func (r *rewriter) isDeletable(s ast.Stmt) bool {
	switch s := s.(type) {
	case *ast.AssignStmt:
		return s.Tok != token.DEFINE
	case *ast.ExprStmt:
		call, ok := s.X.(*ast.CallExpr)
		return ok && r.original(call.Fun) != "panic" // which may stand for a return
	case *ast.IncDecStmt:
		return true
	}
	return false
}

func (r *rewriter) isConstant(e ast.Expr) bool { return r.info.Types[e].Value != nil }

func (r *rewriter) is(e ast.Expr, kind types.BasicInfo) bool {
	t := r.info.TypeOf(e)
	if t == nil {
		return false
	}
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&kind != 0
}

func hasCall(e ast.Expr) bool {
	for node := range ast.Preorder(e) {
		if _, ok := node.(*ast.CallExpr); ok {
			return true
		}
	}
	return false
}
