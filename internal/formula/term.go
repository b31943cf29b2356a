package formula

import (
	"math"

	"github.com/lightgw/lightgw/dbc"
)

// term is a compiled part of an expression.
type term struct {
	eval     evaluator
	constant bool
	signal   *dbc.Signal // if the term is that signal and nothing more
	broken   bool        // its mistake has been dealt with, and must cause no other
}

func constant(x float64) term {
	return term{eval: func([]float64) float64 { return x }, constant: true}
}

func variable(v Variable) term {
	slot := v.Slot
	return term{eval: func(values []float64) float64 { return values[slot] }, signal: v.Signal}
}

// combine returns the term that eval makes of the operands, worked out now if they are constant.
func combine(eval evaluator, operands ...term) term {
	folds := true
	for _, operand := range operands {
		if operand.broken {
			return operand
		}
		folds = folds && operand.constant
	}
	if folds {
		return constant(eval(nil))
	}
	return term{eval: eval}
}

func unary(a term, op func(float64) float64) term {
	x := a.eval
	return combine(func(values []float64) float64 { return op(x(values)) }, a)
}

func binary(a, b term, op func(x, y float64) float64) term {
	x, y := a.eval, b.eval
	return combine(func(values []float64) float64 { return op(x(values), y(values)) }, a, b)
}

func choice(condition, a, b term) term {
	test, x, y := condition.eval, a.eval, b.eval
	return combine(func(values []float64) float64 {
		if isTrue(test(values)) {
			return x(values)
		}
		return y(values)
	}, condition, a, b)
}

func isTrue(x float64) bool { return x < 0 || x > 0 }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func not(x float64) float64    { return truth(!isTrue(x)) }
func and(x, y float64) float64 { return truth(isTrue(x) && isTrue(y)) }
func or(x, y float64) float64  { return truth(isTrue(x) || isTrue(y)) }

var (
	logic = map[string]func(x, y float64) float64{"&&": and, "and": and, "||": or, "or": or}

	arithmetic = map[string]func(x, y float64) float64{
		"+": func(x, y float64) float64 { return x + y },
		"-": func(x, y float64) float64 { return x - y },
		"*": func(x, y float64) float64 { return x * y },
		"/": func(x, y float64) float64 { return x / y },
		"%": math.Mod,
	}

	orderings = map[string]func(x, y float64) float64{
		"<":  func(x, y float64) float64 { return truth(x < y) },
		"<=": func(x, y float64) float64 { return truth(x <= y) },
		">":  func(x, y float64) float64 { return truth(x > y) },
		">=": func(x, y float64) float64 { return truth(x >= y) },
	}
)
