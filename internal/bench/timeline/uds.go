package timeline

import (
	"fmt"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

const shownBytes = 64

// Hex writes a UDS message for people, and cuts a long one short.
func Hex(data []byte) string {
	if len(data) > shownBytes {
		return fmt.Sprintf("% X and %d more bytes", data[:shownBytes], len(data)-shownBytes)
	}
	return fmt.Sprintf("% X", data)
}

// Answer is Hex, with the reason of a negative response in words.
func Answer(data []byte) string {
	if len(data) == 3 && data[0] == uds.Negative {
		return fmt.Sprintf("%s (%v)", Hex(data), uds.NRC(data[2]))
	}
	return Hex(data)
}
