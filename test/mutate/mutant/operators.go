package mutant

import (
	"cmp"
	"slices"
)

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

type number interface{ integer | ~float32 | ~float64 }

// Lss is <, or <=.
func Lss[T cmp.Ordered](id int, a, b T) bool { return pick(id, a < b, a <= b) }

// Leq is <=, or <.
func Leq[T cmp.Ordered](id int, a, b T) bool { return pick(id, a <= b, a < b) }

// Gtr is >, or >=.
func Gtr[T cmp.Ordered](id int, a, b T) bool { return pick(id, a > b, a >= b) }

// Geq is >=, or >.
func Geq[T cmp.Ordered](id int, a, b T) bool { return pick(id, a >= b, a > b) }

// Add is +, or -.
func Add[T number](id int, a, b T) T { return pick(id, a+b, a-b) }

// Sub is -, or +.
func Sub[T number](id int, a, b T) T { return pick(id, a-b, a+b) }

// Mul is *, or /.
func Mul[T number](id int, a, b T) T {
	if On(id) { // only the mutant may divide by zero
		return a / b
	}
	return a * b
}

// Quo is /, or *.
func Quo[T number](id int, a, b T) T { return pick(id, a/b, a*b) }

// Rem is %, or /.
func Rem[T integer](id int, a, b T) T { return pick(id, a%b, a/b) }

// And is &, or |.
func And[T integer](id int, a, b T) T { return pick(id, a&b, a|b) }

// Or is |, or &.
func Or[T integer](id int, a, b T) T { return pick(id, a|b, a&b) }

// Xor is ^, or |.
func Xor[T integer](id int, a, b T) T { return pick(id, a^b, a|b) }

// AndNot is &^, or &.
func AndNot[T integer](id int, a, b T) T { return pick(id, a&^b, a&b) }

// Shl is <<, or >>.
func Shl[T, N integer](id int, a T, n N) T { return pick(id, a<<n, a>>n) }

// Shr is >>, or <<.
func Shr[T, N integer](id int, a T, n N) T { return pick(id, a>>n, a<<n) }

// Min is min, or max.
func Min[T cmp.Ordered](id int, all ...T) T { return pick(id, slices.Min(all), slices.Max(all)) }

// Max is max, or min.
func Max[T cmp.Ordered](id int, all ...T) T { return pick(id, slices.Max(all), slices.Min(all)) }
