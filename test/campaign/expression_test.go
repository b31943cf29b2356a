package campaign

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
)

// validity is ordered from the best to the worst.
type validity uint8

const (
	valid validity = iota
	pending
	lost
)

type value struct {
	number   float64
	validity validity
	missing  validity // the worst of what was read for it, even if the result is valid
}

func truth(b bool) value {
	if b {
		return value{number: 1}
	}
	return value{}
}

// lacks is the validity that a rule uses. A NaN counts only if it reaches the result.
func (v value) lacks() validity { return max(v.validity, v.missing) }

func (v value) isTrue() bool  { return v.validity == valid && v.number != 0 }
func (v value) isFalse() bool { return v.validity == valid && v.number == 0 }

// reading is what the gateway should know of a signal.
type reading struct {
	last     float64 // valid value
	seen     bool    // there is one
	validity validity
	trust    trust
}

// view is a way to read the signals.
type view struct {
	readings    *[readable]reading
	cover       *coverage // or nil
	failed      bool      // the lamp that a stand-in watches
	distrust    trust     // a signal that is trusted this little counts as lost; none if trusted
	recallsLast bool      // a signal that is not valid has its last valid value
}

func (v view) read(s signal) value {
	r := &v.readings[s]
	switch {
	case v.recallsLast && r.seen:
		return value{number: r.last}
	case r.validity == valid && v.distrust != trusted && r.trust >= v.distrust:
		return value{validity: lost, missing: lost}
	}
	return value{r.last, r.validity, r.validity}
}

// present is the view that ?? and valid() have.
func (v view) present() view {
	v.recallsLast = false
	return v
}

// expression is written into the configuration as text, and evaluated here as a tree.
type expression interface {
	fmt.Stringer
	eval(view) value
}

type (
	number     float64
	lampFailed int
	not        struct{ of expression }
	isValid    struct{ of expression }
	fallback   struct{ first, second expression }
	choice     struct{ condition, then, otherwise expression }
	and        struct{ left, right expression }
	or         struct{ left, right expression }
	operation  struct {
		left     expression
		operator string
		right    expression
	}
)

func (e number) String() string     { return strconv.FormatFloat(float64(e), 'g', -1, 64) }
func (e lampFailed) String() string { return fmt.Sprintf("lamps.l%d.failed", int(e)) }
func (e not) String() string        { return fmt.Sprintf("(not (%v))", e.of) }
func (e isValid) String() string    { return fmt.Sprintf("valid(%v)", e.of) }
func (e fallback) String() string   { return fmt.Sprintf("(%v ?? %v)", e.first, e.second) }
func (e choice) String() string {
	return fmt.Sprintf("(%v ? %v : %v)", e.condition, e.then, e.otherwise)
}
func (e and) String() string       { return fmt.Sprintf("(%v && %v)", e.left, e.right) }
func (e or) String() string        { return fmt.Sprintf("(%v || %v)", e.left, e.right) }
func (e operation) String() string { return fmt.Sprintf("(%v %s %v)", e.left, e.operator, e.right) }

func (e number) eval(view) value     { return value{number: float64(e)} }
func (s signal) eval(v view) value   { return v.read(s) }
func (lampFailed) eval(v view) value { return truth(v.failed) }

func (e isValid) eval(v view) value {
	of := e.of.eval(v.present())
	v.cover.note(foundNotValid, of.validity == lost)
	return truth(of.validity == valid)
}

func (e not) eval(v view) value {
	result := e.of.eval(v)
	v.cover.note(falseDespiteLoss, result.isFalse() && result.missing == lost)
	result.number = truth(result.number == 0).number
	return result
}

func (e fallback) eval(v view) value {
	first := e.first.eval(v.present())
	v.cover.note(replacedByFallback, first.validity == lost)
	if first.validity == valid {
		return value{number: first.number}
	}
	return e.second.eval(v)
}

func (e choice) eval(v view) value {
	condition, branch, other := e.condition.eval(v), e.otherwise, e.then
	if condition.validity != valid {
		return condition
	}
	if condition.isTrue() {
		branch, other = other, branch
	}
	v.cover.note(branchNotTaken, other.eval(v).validity == lost)
	result := branch.eval(v)
	result.missing = max(result.missing, condition.missing)
	return result
}

func (e and) eval(v view) value {
	a, b := e.left.eval(v), e.right.eval(v)
	if a.isFalse() || b.isFalse() {
		return value{0, valid, max(a.missing, b.missing)}
	}
	return combine(1, a, b)
}

func (e or) eval(v view) value {
	a, b := e.left.eval(v), e.right.eval(v)
	if a.isTrue() || b.isTrue() {
		return value{1, valid, max(a.missing, b.missing)}
	}
	return combine(0, a, b)
}

func (e operation) eval(v view) value {
	a, b := e.left.eval(v), e.right.eval(v)
	var result float64
	switch e.operator {
	case "==":
		result = truth(a.number == b.number).number
	case ">":
		result = truth(a.number > b.number).number
	case "*":
		result = a.number * b.number
	case "/":
		result = a.number / b.number
	}
	if math.IsNaN(result) && a.validity == valid && b.validity == valid {
		v.cover.note(notANumber, true)
		return value{validity: lost, missing: max(a.missing, b.missing)}
	}
	return combine(result, a, b)
}

func combine(result float64, a, b value) value {
	return value{result, max(a.validity, b.validity), max(a.missing, b.missing)}
}

func equals(s signal, n int) expression { return operation{s, "==", number(n)} }

// generator makes the expressions of one lamp, and notes what they name.
type generator struct {
	*rand.Rand
	command signal
	named   []signal
	wired   bool // it also reads the wired inputs
}

func (a *generator) name(s signal) signal {
	a.named = append(a.named, s)
	return s
}

func (a *generator) ofSomeMessage(first signal) signal {
	return a.name(first + pick[signal](a.Rand, protectedMessage, protectedMessage, plainMessage, plainMessage, eventMessage))
}

func (a *generator) flag() signal    { return a.ofSomeMessage(firstFlag) }
func (a *generator) percent() signal { return a.ofSomeMessage(firstLevel) }

func (a *generator) condition(depth int) expression {
	if depth == 0 {
		return a.comparison()
	}
	part := func() expression { return a.condition(a.IntN(depth)) }
	switch a.IntN(6) {
	case 0:
		return not{part()}
	case 1:
		return choice{part(), part(), part()}
	case 2, 3:
		return and{part(), part()}
	}
	return or{part(), part()}
}

func (a *generator) comparison() expression {
	if a.wired && a.IntN(3) > 0 {
		return a.wiredComparison()
	}
	switch a.IntN(10) {
	case 0:
		return isValid{a.flag()}
	case 1:
		return operation{fallback{a.flag(), number(a.IntN(2))}, "==", number(1)}
	case 2:
		return operation{a.percent(), ">", number(50)}
	case 3:
		flag := a.flag()
		ratio := operation{operation{flag, "/", flag}, ">", number(0)} // NaN while the flag is 0
		return pick[expression](a.Rand, ratio, and{equals(flag, 1), ratio})
	case 4, 5, 6:
		return equals(a.name(a.command), pick(a.Rand, dimmed, flashing))
	}
	return equals(a.flag(), 1)
}

func (a *generator) level() expression {
	switch a.IntN(10) {
	case 0, 1:
		return a.percent()
	case 2:
		return fallback{a.percent(), number(40)}
	case 3:
		return fallback{a.percent(), a.percent()}
	case 4:
		return choice{a.comparison(), a.percent(), number(70)}
	case 5:
		flag := a.flag()
		return operation{operation{number(80), "*", flag}, "/", flag} // NaN while the flag is 0
	}
	return pick[number](a.Rand, 10, 45, 90)
}
