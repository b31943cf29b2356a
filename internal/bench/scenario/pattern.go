package scenario

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/suggest"
)

// Pattern is an expected answer. An empty one expects silence.
type Pattern []piece

// piece is one byte, of which the bits in mask count, or else any run of bytes.
type piece struct {
	value, mask byte
	run         bool
}

var (
	anyByte = piece{}
	anyRun  = piece{run: true}
)

func exactly(b byte) piece { return piece{value: b, mask: 0xFF} }

// parsePattern reads hexadecimal bytes, in which ? is any digit and ... any number of bytes.
func parsePattern(text string) (p Pattern, err error) {
	spaced := strings.NewReplacer("...", " ... ", "…", " ... ", ",", " ").Replace(text)
	for word := range strings.FieldsSeq(spaced) {
		if word == "..." {
			p = append(p, anyRun)
			continue
		}
		digits := strings.TrimPrefix(strings.ToUpper(word), "0X")
		if digits == "" || strings.Trim(digits, "0123456789ABCDEF?") != "" {
			return nil, fmt.Errorf("%s is not hexadecimal; write bytes as in 22 F190", suggest.Quote(word))
		}
		if len(digits)%2 != 0 {
			return nil, fmt.Errorf("%s has an odd number of digits; write two for each byte", suggest.Quote(word))
		}
		for ; digits != ""; digits = digits[2:] {
			high, low := parseDigit(digits[:1]), parseDigit(digits[1:2])
			p = append(p, piece{value: high.value<<4 | low.value, mask: high.mask<<4 | low.mask})
		}
	}
	if len(p) == 0 {
		return nil, fmt.Errorf("%s holds no byte; write some, as in 22 F190", suggest.Quote(text))
	}
	return p, nil
}

func parseDigit(digit string) piece {
	value, err := strconv.ParseUint(digit, 16, 4)
	if err != nil {
		return anyByte
	}
	return piece{value: byte(value), mask: 0x0F}
}

// Matches takes nil for silence.
func (p Pattern) Matches(answer []byte) bool {
	if len(p) == 0 || len(answer) == 0 {
		return len(p) == len(answer)
	}
	i, afterRun, runEnd := 0, -1, 0
	for at := 0; at < len(answer); {
		switch {
		case i < len(p) && p[i].run:
			i++
			afterRun, runEnd = i, at
		case i < len(p) && answer[at]&p[i].mask == p[i].value:
			i, at = i+1, at+1
		case afterRun >= 0: // the last run takes one more byte
			runEnd++
			i, at = afterRun, runEnd
		default:
			return false
		}
	}
	for i < len(p) && p[i].run {
		i++
	}
	return i == len(p)
}

func (p Pattern) String() string { return strings.Join(config.Names(p, piece.String), " ") }

func (p piece) String() string {
	if p.run {
		return "..."
	}
	digits := fmt.Appendf(nil, "%02X", p.value)
	if p.mask&0xF0 == 0 {
		digits[0] = '?'
	}
	if p.mask&0x0F == 0 {
		digits[1] = '?'
	}
	return string(digits)
}
