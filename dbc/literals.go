package dbc

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// text reads a quoted text, which may span lines.
func (s *scanner) text(what string) string {
	if s.peek() != '"' {
		s.fail(what + " in quotes")
		return ""
	}
	at := s.position()
	length, closed := quotedLength(s.rest())
	quoted := s.take(length)
	if !closed {
		s.syntaxError = &syntaxError{at, what + " has no closing quote"}
		return ""
	}
	return trimLineEnds(strings.ReplaceAll(quoted[1:length-1], `\"`, `"`))
}

// trimLineEnds drops the spaces before line breaks, which editors add and remove unseen.
func trimLineEnds(text string) string {
	if !strings.Contains(text, "\n") {
		return text
	}
	var trimmed strings.Builder
	for line := range strings.Lines(text) {
		if body, broken := strings.CutSuffix(line, "\n"); broken {
			line = strings.TrimRight(body, " \t") + "\n"
		}
		trimmed.WriteString(line)
	}
	return trimmed.String()
}

// quotedLength measures the quoted text that source starts with. A text that
// runs over other statements is accepted only if it ends as a statement does.
// Otherwise its closing quote is missing, and it is cut at the end of its line.
func quotedLength(source string) (length int, closed bool) {
	if end := closingQuote(source); end > 0 {
		_, endsWell := cutStatementEnd(source[end+1:])
		if endsWell || !spansStatements(source[:end]) {
			return end + 1, true
		}
	}
	line, _, _ := strings.Cut(source, "\n")
	return len(line), false
}

// closingQuote returns the index of the quote that closes source[0], or 0.
func closingQuote(source string) int {
	for end := 0; ; {
		step := strings.IndexByte(source[end+1:], '"')
		if step < 0 {
			return 0
		}
		end += 1 + step
		if source[end-1] != '\\' {
			return end
		}
		// Most tools do not escape a backslash, so "C:\"; is closed too.
		if after, ok := cutStatementEnd(source[end+1:]); ok && (after == "" || isKeyword(leadingWord(after))) {
			return end
		}
	}
}

// cutStatementEnd returns what follows a semicolon that ends its line.
func cutStatementEnd(source string) (after string, ok bool) {
	after, ok = strings.CutPrefix(strings.TrimLeft(source, " \t"), ";")
	after = strings.TrimLeft(after, " \t")
	if !ok || after != "" && after[0] != '\n' && !strings.HasPrefix(after, "//") {
		return "", false
	}
	return strings.TrimLeft(after, " \t\n"), true
}

// spansStatements says whether a line of text, after the first, starts with a keyword.
func spansStatements(text string) bool {
	_, later, _ := strings.Cut(text, "\n")
	for line := range strings.Lines(later) {
		if isKeyword(leadingWord(strings.TrimSpace(line))) {
			return true
		}
	}
	return false
}

func parseFloat(word string) (float64, bool) {
	x, err := strconv.ParseFloat(word, 64)
	return x, err == nil && isFinite(x) && !strings.Contains(word, "_")
}

// parseBound also takes the infinities, and the largest float64 rounded up, as tools write it.
func parseBound(word string) (float64, bool) {
	x, err := strconv.ParseFloat(word, 64)
	return nearestFinite(x), !math.IsNaN(x) && !errors.Is(err, strconv.ErrSyntax)
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func nearestFinite(x float64) float64 { return max(min(x, math.MaxFloat64), -math.MaxFloat64) }

// integer holds any int64 or uint64.
type integer struct {
	bits     uint64 // two's complement
	negative bool
}

// parseInteger takes 12, -12, 0xC, and whole numbers such as 12.0 or 1e3.
func parseInteger(word string) (integer, bool) {
	digits, base := word, 10
	if len(word) > 2 && strings.EqualFold(word[:2], "0x") {
		digits, base = word[2:], 16
	}
	if word != "" && word[0] == '-' {
		if n, err := strconv.ParseInt(word, 10, 64); err == nil {
			return integer{uint64(n), n < 0}, true
		}
	} else if n, err := strconv.ParseUint(digits, base, 64); err == nil {
		return integer{bits: n}, true
	}
	x, ok := parseFloat(word)
	return integer{uint64(int64(x)), x < 0}, ok && x == math.Trunc(x) && math.Abs(x) <= 1<<53
}

func isInteger(word string) bool {
	_, ok := parseInteger(word)
	return ok
}
