package formula

import (
	"math"

	"github.com/lightgw/lightgw/lighting"
)

// Input is the content of one slot.
type Input struct {
	Value    float64 // the last valid one
	Validity lighting.Validity
	Seen     bool // it has had a valid value, however old
}

// Result is the value of an expression.
type Result struct {
	Value    float64 // NaN unless it is valid
	Validity lighting.Validity

	// ReadLost says that a lost input was read and not replaced. The result may be valid all the same.
	// A NaN that is computed does not count, so that Speed > 0 && Way / Speed > 2 is plainly false at rest.
	ReadLost bool
}

// True reports whether the result is valid and not zero.
func (r Result) True() bool { return isTrue(r.Value) }

// False reports whether the result is valid and zero.
func (r Result) False() bool { return r.Value == 0 }

func number(x float64) Result {
	if math.IsNaN(x) {
		return unknown(lighting.Lost)
	}
	return Result{Value: x}
}

func unknown(validity lighting.Validity) Result {
	return Result{Value: math.NaN(), Validity: validity}
}

// after adds what was read on the way to a result.
func (r Result) after(earlier Result) Result {
	r.ReadLost = r.ReadLost || earlier.ReadLost
	return r
}

// eval takes the last valid value of a missing input if recall is set.
func (t *term) eval(inputs []Input, recall bool) Result {
	switch t.op {
	case opConstant:
		return number(t.value)
	case opInput:
		return inputs[t.slot].read(recall)
	case opValid:
		return number(truth(t.operands[0].eval(inputs, false).Validity == lighting.Valid))
	case opFallback:
		if left := t.operands[0].eval(inputs, false); left.Validity == lighting.Valid {
			return number(left.Value)
		}
		return t.operands[1].eval(inputs, recall)
	default:
	}

	a := t.operands[0].eval(inputs, recall)
	switch t.op {
	case opNot:
		return not(a)
	case opAnd:
		return not(or(not(a), not(t.operands[1].eval(inputs, recall))))
	case opOr:
		return or(a, t.operands[1].eval(inputs, recall))
	case opOneOf:
		found := number(0)
		for i := 1; i < len(t.operands); i++ {
			found = or(found, apply(equal, a, t.operands[i].eval(inputs, recall)))
		}
		return found
	case opChoice:
		switch {
		case a.True():
			return t.operands[1].eval(inputs, recall).after(a)
		case a.False():
			return t.operands[2].eval(inputs, recall).after(a)
		}
		return a
	default:
		return apply(t.function, a, t.operands[1].eval(inputs, recall))
	}
}

func (in *Input) read(recall bool) Result {
	if in.Validity == lighting.Valid || recall && in.Seen {
		return number(in.Value)
	}
	return unknown(in.Validity).after(Result{ReadLost: in.Validity == lighting.Lost})
}

func not(a Result) Result {
	if a.Validity == lighting.Valid {
		a.Value = truth(a.False())
	}
	return a
}

func or(a, b Result) Result {
	if a.True() || b.True() {
		return number(1).after(a).after(b)
	}
	return apply(func(_, _ float64) float64 { return 0 }, a, b)
}

func equal(x, y float64) float64 { return truth(x == y) }

func apply(function func(x, y float64) float64, a, b Result) Result {
	if validity := max(a.Validity, b.Validity); validity != lighting.Valid {
		return unknown(validity).after(a).after(b)
	}
	return number(function(a.Value, b.Value)).after(a).after(b)
}
