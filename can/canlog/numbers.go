package canlog

import (
	"math"
	"time"

	"github.com/lightgw/lightgw/can"
)

// maxTime bounds time stamps, at 146 years, so that any two can be subtracted.
const maxTime = time.Duration(math.MaxInt64 / 2)

const notDigit = 0xFF

var digitValues = func() (values [256]byte) {
	for i := range values {
		values[i] = notDigit
	}
	for i := range byte(16) {
		values["0123456789abcdef"[i]] = i
		values["0123456789ABCDEF"[i]] = i
	}
	return values
}()

// number reads a whole word as a number of at most limit.
func number(word []byte, base uint64, limit uint32) (uint32, bool) {
	var value uint64
	for _, char := range word {
		digit := uint64(digitValues[char])
		value = value*base + digit
		if digit >= base || value > uint64(limit) {
			return 0, false
		}
	}
	return uint32(value), len(word) > 0
}

func isDecimal(word []byte) bool {
	_, ok := number(word, 10, math.MaxUint32)
	return ok
}

func trimHexPrefix(word []byte) []byte {
	if len(word) > 2 && word[0] == '0' && word[1]|0x20 == 'x' {
		return word[2:]
	}
	return word
}

// timeIn reads a whole word as a decimal number of units.
func timeIn(unit time.Duration, word []byte) (time.Duration, bool) {
	stamp, n := leadingTime(unit, word)
	return stamp, n > 0 && n == len(word)
}

// leadingTime reads a decimal number of units, of a second at most, exactly to
// the nanosecond. It counts the bytes that the number takes: 0 if there is none.
func leadingTime(unit time.Duration, text []byte) (stamp time.Duration, n int) {
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		n++
	}
	start := n
	for ; n < len(text) && text[n]-'0' <= 9; n++ {
		if stamp > maxTime/10-unit {
			return 0, 0
		}
		stamp = stamp*10 + time.Duration(text[n]-'0')*unit
	}
	if n == start {
		return 0, 0
	}
	if n < len(text) && (text[n] == '.' || text[n] == ',') {
		billionths, digits := leadingFraction(text[n+1:])
		stamp, n = stamp+billionths*unit/1e9, n+1+digits
	}
	if negative {
		stamp = -stamp
	}
	return stamp, n
}

var digitWeights = [...]time.Duration{1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1}

func leadingFraction(text []byte) (billionths time.Duration, n int) {
	for ; n < len(text) && text[n]-'0' <= 9; n++ {
		if n < len(digitWeights) {
			billionths += time.Duration(text[n]-'0') * digitWeights[n]
		}
	}
	return billionths, n
}

const maxDLC = 15

// lengthOf returns the bytes that a data length code stands for.
func lengthOf(dlc uint32, fd bool) uint8 {
	if !fd {
		return uint8(min(dlc, can.MaxClassicLen))
	}
	return [...]uint8{0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64}[min(dlc, maxDLC)]
}
