package uds

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Form is how a field's bytes are read.
type Form uint8

// The forms. Numbers are unsigned and big-endian, and have at most four bytes.
const (
	Number Form = iota // some or all values may have Names
	Code               // a number that is written in hexadecimal
	Bits               // a set; Names, if any, go by bit number
	Text               // ASCII, filled up with spaces
	Bytes
	Float // IEEE 754, of four bytes; NoValue if there is none
)

// NoValue is the NaN in a Float that has no value.
const NoValue = 0x7FC00000

// Field is one value in a record.
type Field struct {
	Name  string
	Size  int // bytes
	Form  Form
	Unit  string
	Names []Named
}

// Layout is the fields of a record, in order.
type Layout []Field

// Size returns the record's length in bytes.
func (l Layout) Size() (size int) {
	for _, f := range l {
		size += f.Size
	}
	return size
}

// Append appends a record of numbers, one for each field. One that is too large becomes the largest.
func (l Layout) Append(record []byte, values ...uint32) []byte {
	for i, f := range l {
		value := min(uint64(values[i]), 1<<(8*f.Size)-1)
		for shift := 8 * (f.Size - 1); shift >= 0; shift -= 8 {
			record = append(record, byte(value>>shift))
		}
	}
	return record
}

// Value is a field and its bytes.
type Value struct {
	Field
	Data []byte
}

// Split cuts one record off data. It fails if data is too short.
func (l Layout) Split(data []byte) (values []Value, rest []byte, ok bool) {
	if len(data) < l.Size() {
		return nil, data, false
	}
	for _, f := range l {
		values, data = append(values, Value{f, data[:f.Size]}), data[f.Size:]
	}
	return values, data, true
}

// Uint reads a big-endian number of up to four bytes.
func Uint(data []byte) (number uint32) {
	for _, b := range data {
		number = number<<8 | uint32(b)
	}
	return number
}

// String returns the value in words.
func (v Value) String() string {
	switch v.Form {
	case Text:
		return strings.TrimRight(string(v.Data), " ")
	case Bytes:
		return fmt.Sprintf("%X", v.Data)
	case Float:
		if Uint(v.Data) == NoValue {
			return "none"
		}
		return strconv.FormatFloat(float64(math.Float32frombits(Uint(v.Data))), 'g', -1, 32)
	case Bits:
		return v.members()
	default:
		return v.name(Uint(v.Data))
	}
}

func (f Field) name(number uint32) string {
	if name, named := NameOf(f.Names, number); named {
		return name
	}
	if f.Form == Code {
		return fmt.Sprintf("%0*X", 2*f.Size, number)
	}
	return strings.TrimSpace(strconv.FormatUint(uint64(number), 10) + " " + f.Unit)
}

func (v Value) members() string {
	var names []string
	for bit := range uint32(8 * v.Size) {
		if Uint(v.Data)>>bit&1 != 0 {
			names = append(names, v.name(bit))
		}
	}
	if names == nil {
		return "none"
	}
	return strings.Join(names, ", ")
}
