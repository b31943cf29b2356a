package formula

import (
	"math"

	"github.com/lightgw/lightgw/dbc"
)

// operation is what a term does with its operands.
type operation uint8

const (
	opConstant   operation = iota
	opInput                // reads a slot
	opArithmetic           // applies a function to two operands, which must both be valid
	opNot
	opAnd
	opOr
	opOneOf    // whether the first operand equals any other
	opChoice   // a ? b : c
	opFallback // a ?? b
	opValid
)

// term is a compiled part of an expression. The zero value is the constant 0.
type term struct {
	op       operation
	operands []term
	value    float64                    // of opConstant
	slot     int                        // of opInput
	function func(x, y float64) float64 // of opArithmetic

	signal  *dbc.Signal // if the term is that signal and nothing more, with or without a fallback
	logical bool        // it is only ever true or false
	broken  bool        // its error has been reported, and must cause no other
}

func constant(x float64) term { return term{value: x} }

func (t *term) isConstant() bool { return t.op == opConstant && !t.broken }

func logical(t term) term {
	t.logical = true
	return t
}

// combine is for all operations but opArithmetic.
func combine(op operation, operands ...term) term {
	t := fold(term{op: op, operands: operands})
	t.logical = op != opChoice && op != opFallback || operands[len(operands)-2].logical && operands[len(operands)-1].logical
	return t
}

func binary(a, b term, function func(x, y float64) float64) term {
	return fold(term{op: opArithmetic, operands: []term{a, b}, function: function})
}

func unary(a term, function func(float64) float64) term {
	return binary(a, constant(0), func(x, _ float64) float64 { return function(x) })
}

// fold evaluates a term now if its operands are constant.
func fold(t term) term {
	folds := true
	for _, operand := range t.operands {
		if operand.broken {
			return operand
		}
		folds = folds && operand.isConstant()
	}
	if folds {
		return constant(t.eval(nil, false).Value)
	}
	return t
}

func isTrue(x float64) bool { return x < 0 || x > 0 }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

var (
	logic = map[string]operation{"&&": opAnd, "and": opAnd, "||": opOr, "or": opOr}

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
