package canlog

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/lightgw/lightgw/can"
)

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
