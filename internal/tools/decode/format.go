package decode

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/lightgw/lightgw/dbc"
)

// appendJSONTime starts an object with its time in seconds.
func appendJSONTime(line []byte, t time.Duration) []byte {
	return appendDecimal(append(line, `{"t":`...), t.Round(time.Microsecond).Microseconds(), 6)
}

func appendJSONString(line []byte, text string) []byte {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return append(append(append(line, '"'), text...), '"')
	}
	var quoted bytes.Buffer
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // every string has an encoding
	return append(line, bytes.TrimSpace(quoted.Bytes())...)
}

// oneLine keeps a file's text from breaking a line or sending control codes to the terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

// idText writes an id as candump does.
func idText(id uint32, extended bool) string {
	if extended {
		return fmt.Sprintf("%08X", id)
	}
	return fmt.Sprintf("%03X", id)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// scaling writes a signal's physical values. Where it can, it works in decimal as
// the DBC does, so that 3 × 0.1 is 0.3 and a 64-bit integer keeps every digit.
type scaling struct {
	signal         *dbc.Signal
	method         method
	factor, offset int64 // times 10^decimals
	decimals       int
}

type method int

const (
	floatingPoint method = iota
	fixedPoint           // every result fits an int64
	bigInteger
)

func newScaling(signal *dbc.Signal) scaling {
	s := scaling{signal: signal, decimals: max(decimalsOf(signal.Factor), decimalsOf(signal.Offset))}
	factor, factorFits := shift(signal.Factor, s.decimals)
	offset, offsetFits := shift(signal.Offset, s.decimals)
	s.factor, s.offset = factor, offset
	switch largest := math.Ldexp(math.Abs(float64(factor)), signal.Bits) + math.Abs(float64(offset)); {
	case signal.Float || !factorFits || !offsetFits:
	case largest < 1<<62:
		s.method = fixedPoint
	case s.decimals == 0:
		s.method = bigInteger
	}
	return s
}

func decimalsOf(value float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(value, 'f', -1, 64), ".")
	return len(fraction)
}

// shift returns value × 10^decimals, using the digits that the DBC wrote.
func shift(value float64, decimals int) (int64, bool) {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(value, 'f', -1, 64), ".")
	shifted, err := strconv.ParseInt(whole+fraction+strings.Repeat("0", decimals-len(fraction)), 10, 64)
	return shifted, err == nil && decimals < len(powersOfTen)
}

// integer extends the sign of a signed signal's bits.
func (s *scaling) integer(raw uint64) int64 {
	if !s.signal.Signed {
		return int64(raw)
	}
	spare := uint(64-s.signal.Bits) & 63
	return int64(raw<<spare) >> spare
}

// append writes the value of raw, which the signal has in payload. NaN and the
// infinities become null in JSON.
func (s *scaling) append(line []byte, raw uint64, payload []byte, inJSON bool) []byte {
	switch s.method {
	case fixedPoint:
		return appendDecimal(line, s.integer(raw)*s.factor+s.offset, s.decimals)
	case bigInteger:
		return s.appendBig(line, raw)
	default:
		value, _ := s.signal.Decode(payload)
		if inJSON && !isFinite(value) {
			return append(line, "null"...)
		}
		return appendFloat(line, value)
	}
}

func (s *scaling) appendBig(line []byte, raw uint64) []byte {
	if s.factor == 1 && s.offset == 0 && !s.signal.Signed {
		return strconv.AppendUint(line, raw, 10)
	}
	value := new(big.Int).SetUint64(raw)
	if s.signal.Signed {
		value.SetInt64(s.integer(raw))
	}
	return value.Add(value.Mul(value, big.NewInt(s.factor)), big.NewInt(s.offset)).Append(line, 10)
}

func isFinite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }

func appendFloat(line []byte, value float64) []byte {
	if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(line, value, 'e', -1, 64)
	}
	return strconv.AppendFloat(line, value, 'f', -1, 64)
}

var powersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// appendDecimal writes value ÷ 10^decimals, without trailing zeros.
func appendDecimal(line []byte, value int64, decimals int) []byte {
	size := uint64(value)
	if value < 0 {
		line, size = append(line, '-'), -size
	}
	if decimals == 0 {
		return appendUint(line, size)
	}
	one := powersOfTen[decimals]
	whole, fraction := size/one, size%one
	line = appendUint(line, whole)
	if fraction == 0 {
		return line
	}
	point := len(line)
	line = strconv.AppendUint(line, one+fraction, 10) // the leading 1 keeps the zeros
	line[point] = '.'
	for line[len(line)-1] == '0' {
		line = line[:len(line)-1]
	}
	return line
}

// appendUint is quick for flags, which most signals are.
func appendUint(line []byte, value uint64) []byte {
	if value < 10 {
		return append(line, '0'+byte(value))
	}
	return strconv.AppendUint(line, value, 10)
}
