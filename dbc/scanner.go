package dbc

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	maxWord      = 256 // bytes in a name or number
	noBreakSpace = "\u00A0"
)

// position is a place in a file, counted from 1.
type position struct{ line, column int }

// syntaxError is what the scanner could not read.
type syntaxError struct {
	at   position
	text string
}

// scanner reads the pieces of one statement at a time. After an error it reads
// nothing more and returns zero values, so callers check once, at the end. It
// never reads into a line that starts with a keyword, so a broken statement
// cannot take the next one with it.
type scanner struct {
	source    string
	next      int // always at the start of a piece, or at the end
	line      int
	lineStart int
	newLine   bool // the next piece is the first of its line
	lastClose int  // of the last "*/"

	start       int      // of the statement
	last        position // just after the last piece read
	syntaxError *syntaxError
}

func newScanner(source string) scanner {
	s := scanner{source: source, line: 1, lastClose: strings.LastIndex(source, "*/")}
	s.newLine = true
	s.skipSpace()
	return s
}

func (s *scanner) rest() string       { return s.source[s.next:] }
func (s *scanner) position() position { return position{s.line, s.next - s.lineStart + 1} }

// restOfLine returns the line from the next piece on, cut short if it is very long.
func (s *scanner) restOfLine() string {
	line, _, _ := strings.Cut(s.source[s.next:min(s.next+2*maxWord, len(s.source))], "\n")
	return strings.TrimSpace(line)
}

// take consumes a piece of n bytes and the space after it.
func (s *scanner) take(n int) string {
	piece := s.rest()[:n]
	s.pass(n)
	s.last, s.newLine = s.position(), false
	s.skipSpace()
	return piece
}

func (s *scanner) pass(n int) {
	for end := s.next + n; s.next < end; s.next++ {
		if s.source[s.next] == '\n' {
			s.line, s.lineStart, s.newLine = s.line+1, s.next+1, true
		}
	}
}

func (s *scanner) skipSpace() {
	for rest := s.rest(); rest != ""; rest = s.rest() {
		switch {
		case rest[0] <= ' ':
			s.pass(1)
		case strings.HasPrefix(rest, noBreakSpace):
			s.pass(len(noBreakSpace))
		case strings.HasPrefix(rest, "//"):
			comment, _, _ := strings.Cut(rest, "\n")
			s.next += len(comment)
		case s.newLine && strings.HasPrefix(rest, "/*") && s.lastClose >= s.next+2:
			s.pass(2 + strings.Index(rest[2:], "*/") + 2)
		default:
			return
		}
	}
}

// leadingWord returns the name or number that text starts with.
func leadingWord(text string) string {
	for i := range len(text) {
		switch c := text[i]; c {
		case ':', ';', ',', '"', '(', ')', '[', ']', '|', '@', '\\':
			return text[:i]
		case '/', noBreakSpace[0]:
			if strings.HasPrefix(text[i:], "//") || strings.HasPrefix(text[i:], noBreakSpace) {
				return text[:i]
			}
		default:
			if c <= ' ' {
				return text[:i]
			}
		}
	}
	return text
}

// ended says whether the file or, at the latest, the statement is over.
func (s *scanner) ended() bool {
	return s.next == len(s.source) || s.newLine && s.next != s.start && isKeyword(leadingWord(s.rest()))
}

func (s *scanner) lineEnded() bool {
	return s.next == len(s.source) || s.newLine && s.next != s.start
}

// peek returns the first byte of the next piece, or 0 if there is none to read.
func (s *scanner) peek() byte {
	if s.syntaxError != nil || s.ended() {
		return 0
	}
	return s.source[s.next]
}

func (s *scanner) peekWord() string {
	if s.peek() == 0 {
		return ""
	}
	return leadingWord(s.rest())
}

func (s *scanner) atNumber() bool { return strings.IndexByte("+-0123456789", s.peek()) >= 0 }

// fail notes that the next piece is not the expected one.
func (s *scanner) fail(expected string) {
	if s.syntaxError != nil {
		return
	}
	at, found := s.last, "the end of the line"
	if !s.lineEnded() {
		at, found = s.position(), fmt.Sprintf("%.24q", s.rest()[:max(1, len(leadingWord(s.rest())))])
	}
	s.syntaxError = &syntaxError{at, fmt.Sprintf("expected %s, found %s", expected, found)}
}

func (s *scanner) accept(mark byte) bool {
	found := s.peek() == mark
	if found {
		s.take(1)
	}
	return found
}

func (s *scanner) expect(mark byte) {
	if !s.accept(mark) {
		s.fail(strconv.Quote(string(mark)))
	}
}

// read consumes the next word if convert accepts it.
func read[T any](s *scanner, what string, convert func(string) (T, bool)) (value T) {
	if word := s.peekWord(); word != "" && len(word) <= maxWord {
		if converted, ok := convert(word); ok {
			s.take(len(word))
			return converted
		}
	}
	s.fail(what)
	return value
}

func (s *scanner) name(what string) string {
	return read(s, what, func(word string) (string, bool) { return word, true })
}

// count reads a length or a bit position.
func (s *scanner) count(what string) int {
	return read(s, what, func(word string) (int, bool) {
		n, err := strconv.ParseUint(word, 10, 16)
		return int(n), err == nil
	})
}

// digits reads a whole number that may run straight into a dash, as in 3-5.
func (s *scanner) digits(what string) uint64 {
	if s.peek() != 0 {
		length := len(s.rest()) - len(strings.TrimLeft(s.rest(), "0123456789"))
		if n, err := strconv.ParseUint(s.rest()[:length], 10, 64); err == nil {
			s.take(length)
			return n
		}
	}
	s.fail(what)
	return 0
}

// skip consumes the statement up to its semicolon or the end of the line, and
// says whether there was a semicolon.
func (s *scanner) skip() (closed bool) {
	for !s.lineEnded() {
		rest := s.rest()
		length := max(1, len(leadingWord(rest)))
		switch {
		case rest[0] == '"':
			length, _ = quotedLength(rest)
		case strings.HasPrefix(rest, `\"`):
			length = 2
		}
		if s.take(length) == ";" {
			return true
		}
	}
	return false
}
