package canlog

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lightgw/lightgw/can"
)

// parseCompactFrame reads what follows "123#": 11AA, R2, or #111AA with the FD flags first.
func (p *candumpParser) parseCompactFrame(w words, frame *can.Frame, id uint32, digits int) (entry, error) {
	if digits > 8 {
		return 0, errors.New("the id has more than 8 digits")
	}
	found := setCandumpID(frame, id, digits)
	text := compactData(compactType(w.rest, frame), frame)
	if len(text) > 0 {
		if digits == 5 && len(text) > 2 && text[0] == ':' {
			return eventEntry, nil // CAN XL
		}
		if !isCompactEnd(text, frame) {
			return 0, expected("up to 64 data bytes as pairs of hex digits", w.next())
		}
	}
	recent := p.lengths[byte(id)]
	if w.open && len(text) == 0 && recent.id == id && recent.length > frame.Len && !frame.Remote {
		p.report(Assumed, fmt.Sprintf("the last line may be cut off: it has no line end, and its length is %d where its id had %d before", frame.Len, recent.length))
	}
	p.rememberLength(frame)
	return found, nil
}

func (p *candumpParser) rememberLength(frame *can.Frame) {
	recent := &p.lengths[byte(frame.ID)]
	recent.id, recent.length = frame.ID, frame.Len
}

// compactType reads the marks of remote and FD frames, and returns the rest.
func compactType(text []byte, frame *can.Frame) []byte {
	switch {
	case len(text) > 1 && text[0] == '#' && digitValues[text[1]] != notDigit:
		flags := digitValues[text[1]]
		frame.FD, frame.BitRateSwitch, frame.ErrorPassive = true, flags&1 != 0, flags&2 != 0
		return text[2:]
	case len(text) > 0 && text[0]|0x20 == 'r':
		frame.Remote = true
		if len(text) > 1 && digitValues[text[1]] != notDigit {
			frame.Len = lengthOf(uint32(digitValues[text[1]]), false)
			return text[2:]
		}
		return text[1:]
	}
	return text
}

// compactData reads pairs of hex digits, which cansend lets dots separate, and returns the rest.
func compactData(text []byte, frame *can.Frame) []byte {
	if frame.Remote {
		return text
	}
	n, at := 0, 0
	for at+1 < len(text) && n < len(frame.Data) {
		high, low := digitValues[text[at]], digitValues[text[at+1]]
		if high|low == notDigit {
			if text[at] != '.' || low == notDigit {
				break
			}
			at++
			continue
		}
		frame.Data[n] = high<<4 | low
		n, at = n+1, at+2
	}
	frame.Len = uint8(n)
	return text[at:]
}

// isCompactEnd allows a raw DLC above 8 ("_F"), the direction and a comment after the data.
func isCompactEnd(text []byte, frame *can.Frame) bool {
	if len(text) > 1 && text[0] == '_' && frame.Len == can.MaxClassicLen && digitValues[text[1]] != notDigit {
		text = text[2:]
	}
	if len(text) > 0 && text[0] > ' ' {
		return false
	}
	w := words{rest: text}
	w.take("R", "T", "Rx", "Tx")
	return w.done() || w.rest[0] == '#' || w.rest[0] == ';' || bytes.HasPrefix(w.rest, []byte("//"))
}

// parseScreenFrame reads "[RX B E] 123 [2] 11 AA ['..']".
func parseScreenFrame(w words, frame *can.Frame) (entry, error) {
	if w.take("RX", "TX") {
		frame.BitRateSwitch, frame.ErrorPassive = is(w.next(), "B"), is(w.next(), "E")
	}
	word := w.next()
	digits := trimHexPrefix(bytes.Trim(word, "<>"))
	id, ok := number(digits, 16, math.MaxUint32)
	if !ok {
		return 0, expected("an id in hex", word)
	}
	found := setCandumpID(frame, id, len(digits))
	word = w.next()
	if len(word) == len("[2048]") && word[0] == '[' {
		return eventEntry, nil // CAN XL
	}
	if !screenLength(word, frame) {
		return 0, expected("a length such as [8]", word)
	}
	frame.Remote = w.take("remote")
	if frame.Remote {
		return found, nil
	}
	return found, screenData(w, frame)
}

// screenLength reads [8], the two digits of an FD frame, or the raw DLC {F} of candump -8.
func screenLength(word []byte, frame *can.Frame) bool {
	if len(word) < 3 {
		return false
	}
	digits, end := word[1:len(word)-1], word[len(word)-1]
	if word[0] == '{' && end == '}' {
		dlc, ok := number(digits, 16, maxDLC)
		frame.Len = lengthOf(dlc, false)
		return ok
	}
	length, ok := number(digits, 10, can.MaxFDLen)
	frame.Len, frame.FD = uint8(length), len(digits) > 1
	return ok && word[0] == '[' && end == ']'
}

// screenData reads bytes in hex, in binary (candump -i), or last first and joined by ` (candump -S).
func screenData(w words, frame *can.Frame) error {
	swapped := frame.Len > 1 && bytes.IndexByte(w.peek(), '`') > 0
	if swapped {
		w.rest = bytes.Replace(w.rest, []byte("`"), []byte(" "), int(frame.Len)-1)
	}
	base := uint64(16)
	if len(w.peek()) == 8 {
		base = 2
	}
	if err := w.payload(frame, base); err != nil {
		return err
	}
	if w.atByte() {
		return fmt.Errorf("there are more data bytes than the stated %d", frame.Len)
	}
	if swapped {
		slices.Reverse(frame.Payload())
	}
	return nil
}
