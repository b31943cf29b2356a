// Package suggest suggests corrections for unknown names.
package suggest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

const (
	longestList  = 12 // names
	longestQuote = 80 // characters
)

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

func fold(name string) string { return separators.Replace(strings.ToLower(name)) }

// Closest returns the known name that was most likely meant, if one is near
// enough. Case and separators do not count. Of equals, the first wins.
func Closest(name string, known []string) (closest string, found bool) {
	name = fold(name)
	length := utf8.RuneCountInString(name)
	if length == 0 || length > longestQuote {
		return "", false
	}
	best := min((length+1)/3, 4) + 1
	for _, candidate := range known {
		folded := fold(candidate)
		if gap := utf8.RuneCountInString(folded) - length; max(gap, -gap) >= best {
			continue
		}
		if d := distance(name, folded); d < best {
			closest, found, best = candidate, true, d
		}
	}
	return closest, found
}

// distance counts two swapped neighbours as one typing error.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	if d != 2 || len(a) != len(b) {
		return d
	}
	i := 0
	for a[i] == b[i] {
		i++
	}
	if i+1 < len(a) && a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
		return 1
	}
	return d
}

// Hint returns "did you mean ...?", or else a short list of the known names, or else otherwise.
func Hint(name string, known []string, otherwise string) string {
	closest, found := Closest(name, known)
	if !found {
		closest, found = onlyContaining(name, known)
	}
	switch {
	case found:
		return fmt.Sprintf("did you mean %s?", Quote(closest))
	case len(known) == 0 || len(known) > longestList:
		return otherwise
	}
	return "use " + Or(known)
}

// onlyContaining finds the one known name that has name as a part, as BrakeSwitch has Brake.
func onlyContaining(name string, known []string) (string, bool) {
	name = fold(name)
	contains := func(candidate string) bool { return strings.Contains(fold(candidate), name) }
	i := slices.IndexFunc(known, contains)
	if len(name) < 3 || i < 0 || slices.ContainsFunc(known[i+1:], contains) {
		return "", false
	}
	return known[i], true
}

// Or lists names as "a, b or c".
func Or(names []string) string {
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// Quote shows a user's text on one line, cut short if it is long.
func Quote(text string) string { return strconv.Quote(Clip(text)) }

// Clip cuts a long text short.
func Clip(text string) string {
	count := 0
	for i := range text {
		count++
		if count > longestQuote {
			return text[:i] + "..."
		}
	}
	return text
}
