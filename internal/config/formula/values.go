package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

// HasName reports whether the signal's value table has the name.
func HasName(s *dbc.Signal, name string) bool {
	return slices.ContainsFunc(s.Values, func(v dbc.Value) bool { return sameName(v.Name, name) })
}

// sameName ignores the stray spaces that many value tables have.
func sameName(a, b string) bool { return strings.TrimSpace(a) == strings.TrimSpace(b) }

// NameOf returns the first name that the signal's value table gives a physical value.
func NameOf(s *dbc.Signal, value float64) (name string, found bool) {
	for _, v := range s.Values {
		if s.Physical(v.Raw) == value {
			return v.Name, true
		}
	}
	return "", false
}

// Named returns the physical values that have a name, exactly as the signal decodes them.
func Named(s *dbc.Signal, name string) (values []float64, err error) {
	for _, v := range s.Values {
		if !sameName(v.Name, name) {
			continue
		}
		value := s.Physical(v.Raw)
		if !s.Float && value == s.Physical(v.Raw^1) {
			return nil, fmt.Errorf("%s cannot be distinguished from the next value of %s in a 64-bit float; compare with < or > and a number", suggest.Quote(name), s.Name)
		}
		values = append(values, value)
	}
	if values == nil {
		return nil, unknownName(s, name)
	}
	return values, nil
}

func unknownName(s *dbc.Signal, name string) error {
	if len(s.Values) == 0 {
		return fmt.Errorf("the DBC gives %s no value names; use a number instead of %s", s.Name, suggest.Quote(name))
	}
	known := make([]string, len(s.Values))
	for i, v := range s.Values {
		known[i] = strings.TrimSpace(v.Name)
	}
	return fmt.Errorf("%s has no value named %s; %s", s.Name, suggest.Quote(name), suggest.Hint(name, known, "see its VAL_ line in the DBC"))
}

// Snap makes 0.3 the 0.30000000000000004 that three steps of 0.1 decode to.
func Snap(s *dbc.Signal, x float64) float64 {
	nearest := nearestStep(s, x)
	tolerance := 1e-6 * math.Abs(s.Factor)
	if s.Float {
		tolerance = 1e-6 * math.Abs(x)
	}
	if math.Abs(nearest-x) <= tolerance {
		return nearest
	}
	return x
}

// CheckStep says why a signal can never be equal to a value from Snap, or returns nil.
func CheckStep(s *dbc.Signal, x float64) error {
	if nearest := nearestStep(s, x); x != nearest && !s.Float {
		return fmt.Errorf("%s is never exactly %g; the nearest that it can be is %.10g", s.Name, x, nearest)
	}
	return nil
}

func nearestStep(s *dbc.Signal, x float64) float64 {
	number := (x - s.Offset) / s.Factor
	switch {
	case !s.Float:
		number = math.Round(number)
	case s.Bits == 32:
		number = float64(float32(number))
	}
	low, high := s.Limits()
	return min(max(float64(number*s.Factor)+s.Offset, low), high)
}
