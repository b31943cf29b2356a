package dbc

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// maxIdentifier is the longest name that CANdb++ takes outside a long-name attribute.
const maxIdentifier = 32

// namer gives out identifiers that are unique within one scope.
type namer struct {
	taken    map[string]bool
	suffixes int
}

// identifier returns name if every tool can read it, or else something like it.
func (n *namer) identifier(name string) string {
	name = strings.Map(func(char rune) rune {
		if 'a' <= char && char <= 'z' || 'A' <= char && char <= 'Z' || '0' <= char && char <= '9' {
			return char
		}
		return '_'
	}, name)
	if name[0] <= '9' || isKeyword(name) {
		name = "_" + name
	}
	candidate := name[:min(len(name), maxIdentifier)]
	for n.taken[candidate] || candidate == noNode {
		n.suffixes++
		suffix := fmt.Sprintf("_%04d", n.suffixes)
		candidate = name[:min(len(name), maxIdentifier-len(suffix))] + suffix
	}
	if n.taken == nil {
		n.taken = map[string]bool{}
	}
	n.taken[candidate] = true
	return candidate
}

// formatFloat gives the shortest digits that read back exactly, with an
// exponent only for the very large and the very small.
func formatFloat(x float64) string {
	if size := math.Abs(x); size != 0 && (size < 1e-9 || size >= 1e21) {
		return strconv.FormatFloat(x, 'E', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func (s *Signal) formatRaw(raw int64) string {
	if s.Signed || s.Float {
		return strconv.FormatInt(raw, 10)
	}
	return strconv.FormatUint(uint64(raw), 10)
}

func formatRanges(ranges []Range) string {
	parts := make([]string, len(ranges))
	for i, r := range ranges {
		parts[i] = fmt.Sprintf("%d-%d", r.Low, r.High)
	}
	return strings.Join(parts, ", ")
}

// quote writes text on one line, so that every reader finds its end in the same place.
func quote(text string) string { return quoteKeeping(text, ' ') }

var statementEnd = regexp.MustCompile(`"\s*;`)

// quoteLines keeps line breaks, unless a reader that goes line by line could
// mistake part of the text for a statement.
func quoteLines(text string) string {
	quoted := quoteKeeping(text, '\n')
	if statementEnd.MatchString(quoted) || spansStatements(quoted) {
		return quote(text)
	}
	return quoted
}

// quoteKeeping turns every control character but keep into a space.
func quoteKeeping(text string, keep rune) string {
	text = strings.Map(func(char rune) rune {
		if char != keep && (unicode.IsControl(char) || char == '\uFEFF') {
			return ' '
		}
		return char
	}, text)
	if strings.HasSuffix(text, `\`) {
		text += " " // the format has no way to escape it
	}
	return `"` + strings.ReplaceAll(text, `"`, `\"`) + `"`
}
