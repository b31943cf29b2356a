package formula

import "slices"

// outcomes is a set of the results that a term can have.
type outcomes uint8

const (
	mayBeTrue outcomes = 1 << iota
	mayBeFalse
	mayBeUnknown

	anyValue = mayBeTrue | mayBeFalse
)

// CanBeTrueWithout reports whether the formula can be true while some slots are missing.
func (f *Formula) CanBeTrueWithout(missing func(slot int) bool) bool {
	return f.root.outcomes(only(missing, mayBeUnknown))&mayBeTrue != 0
}

// Needs reports whether the formula can be unknown because some slots are missing.
func (f *Formula) Needs(missing func(slot int) bool) bool {
	return f.root.outcomes(only(missing, mayBeUnknown))&mayBeUnknown != 0
}

// CanBeTrueWhileFalse reports whether the formula can be true while some slots are false.
func (f *Formula) CanBeTrueWhileFalse(isFalse func(slot int) bool) bool {
	return f.root.outcomes(only(isFalse, mayBeFalse))&mayBeTrue != 0
}

// only gives some slots one outcome, and the others any value.
func only(some func(slot int) bool, outcome outcomes) func(slot int) outcomes {
	return func(slot int) outcomes { return onlyIf(some(slot), outcome) | onlyIf(!some(slot), anyValue) }
}

// Alternatives splits a || b || c into its parts. They have no text.
func (f *Formula) Alternatives() (parts []*Formula) {
	if f.root.op != opOr {
		return []*Formula{f}
	}
	for _, operand := range f.root.operands {
		parts = append(parts, newFormula("", operand).Alternatives()...)
	}
	return parts
}

// Compares reports whether the formula tests a slot for equality with a value.
func (f *Formula) Compares(slot int, value float64) (found bool) {
	isValue := func(t term) bool { return t.isConstant() && t.value == value }
	f.root.walk(func(t *term) {
		if t.op != opOneOf || !slices.ContainsFunc(t.operands[1:], isValue) {
			return
		}
		subject := &t.operands[0]
		for subject.op == opFallback {
			subject = &subject.operands[0]
		}
		found = found || subject.op == opInput && subject.slot == slot
	})
	return found
}

func (t *term) walk(visit func(*term)) {
	visit(t)
	for i := range t.operands {
		t.operands[i].walk(visit)
	}
}

// outcomes takes the operands to be independent.
func (t *term) outcomes(ofSlot func(slot int) outcomes) outcomes {
	of := make([]outcomes, len(t.operands))
	for i := range of {
		of[i] = t.operands[i].outcomes(ofSlot)
	}
	switch t.op {
	case opConstant:
		return onlyIf(isTrue(t.value), mayBeTrue) | onlyIf(t.value == 0, mayBeFalse)
	case opInput:
		return ofSlot(t.slot)
	case opNot:
		return of[0].not()
	case opAnd:
		return of[0].not().or(of[1].not()).not()
	case opOr:
		return of[0].or(of[1])
	case opChoice:
		return onlyIf(of[0]&mayBeTrue != 0, of[1]) | onlyIf(of[0]&mayBeFalse != 0, of[2]) | of[0]&mayBeUnknown
	case opFallback:
		return of[0]&anyValue | onlyIf(of[0]&mayBeUnknown != 0, of[1])
	case opValid:
		return onlyIf(of[0]&anyValue != 0, mayBeTrue) | onlyIf(of[0]&mayBeUnknown != 0, mayBeFalse)
	case opOneOf:
		found := mayBeFalse
		for _, candidate := range of[1:] {
			found = found.or(of[0].with(candidate))
		}
		return found
	default:
		return of[0].with(of[1])
	}
}

func onlyIf(condition bool, o outcomes) outcomes {
	if condition {
		return o
	}
	return 0
}

func (o outcomes) not() outcomes {
	return onlyIf(o&mayBeFalse != 0, mayBeTrue) | onlyIf(o&mayBeTrue != 0, mayBeFalse) | o&mayBeUnknown
}

func (o outcomes) or(other outcomes) outcomes {
	return (o|other)&mayBeTrue | o&other&mayBeFalse | onlyIf(o != mayBeTrue && other != mayBeTrue, (o|other)&mayBeUnknown)
}

// with is for an operation that needs both its operands.
func (o outcomes) with(other outcomes) outcomes {
	return onlyIf(o&anyValue != 0 && other&anyValue != 0, anyValue) | (o|other)&mayBeUnknown
}
