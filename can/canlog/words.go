package canlog

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/lightgw/lightgw/can"
)

// words is the unread part of a line. Control characters count as spaces, since
// a loss of power leaves zeros in a file.
type words struct {
	rest []byte
	open bool // the line may be cut off
}

// done skips spaces and reports whether the line has ended.
func (w *words) done() bool {
	rest := w.rest
	for len(rest) > 0 && rest[0] <= ' ' {
		rest = rest[1:]
	}
	w.rest = rest
	return len(rest) == 0
}

// next returns the next word, which is empty at the end of the line.
func (w *words) next() []byte {
	w.done()
	rest, n := w.rest, 0
	for n < len(rest) && rest[n] > ' ' {
		n++
	}
	w.rest = rest[n:]
	return rest[:n]
}

func (w *words) peek() []byte {
	ahead := *w
	return ahead.next()
}

// take consumes the next word if it is one of the choices.
func (w *words) take(choices ...string) bool {
	ahead := *w
	if !is(ahead.next(), choices...) {
		return false
	}
	*w = ahead
	return true
}

// payload reads the frame's Len data bytes, a word each.
func (w *words) payload(frame *can.Frame, base uint64) error {
	padded := true // every byte so far had two digits
	for i := range int(frame.Len) {
		word := w.next()
		truncated := w.open && len(w.rest) == 0 && base == 16 && padded && len(word) == 1
		if len(word) == 0 || truncated || base == 2 && len(word) < 8 {
			return missingBytes(i, frame)
		}
		value, ok := number(word, base, 0xFF)
		if !ok {
			return expected("a data byte", word)
		}
		frame.Data[i] = byte(value)
		padded = padded && len(word) == 2
	}
	return nil
}

// dataBytes reads the payload of a line on which extra bytes only cause a notice.
func (s *state) dataBytes(w words, frame *can.Frame, base uint64) error {
	if err := w.payload(frame, base); err != nil {
		return err
	}
	if w.atByte() {
		s.report(Assumed, fmt.Sprintf("the line has more data bytes than the %d of its frame, so the rest are ignored", frame.Len))
	}
	return nil
}

// atByte reports whether the next word looks like a data byte.
func (w *words) atByte() bool {
	word := w.peek()
	_, ok := number(word, 16, 0xFF)
	return ok && len(word) == 2
}

// countBytes counts the words that look like data bytes, up to the first that does not.
func (w words) countBytes() (n int) {
	for ; w.atByte(); n++ {
		w.next()
	}
	return n
}

// is reports whether word is one of the choices, in either case.
func is(word []byte, choices ...string) bool {
	return slices.ContainsFunc(choices, func(choice string) bool {
		return len(word) == len(choice) && bytes.EqualFold(word, []byte(choice))
	})
}

func trim(text []byte) []byte {
	return bytes.TrimFunc(text, func(r rune) bool { return r <= ' ' })
}

// quote shows a piece of the log in a message, short and safe for a terminal.
func quote(text []byte) string {
	const shown = 40
	if len(text) > shown {
		return strconv.Quote(string(text[:shown])) + "..."
	}
	return strconv.Quote(string(text))
}

func expected(what string, found []byte) error {
	if len(found) == 0 {
		return fmt.Errorf("%s is missing", what)
	}
	return fmt.Errorf("expected %s, found %s", what, quote(found))
}

func missingBytes(found int, frame *can.Frame) error {
	return fmt.Errorf("only %d of the %d data bytes are present", found, frame.Len)
}
