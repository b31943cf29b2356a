package canlog

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/lightgw/lightgw/can"
)

// csvParser reads the CSV of SavvyCAN and GVRET, also as a spreadsheet saves it again:
//
//	Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8
//	1250000,00000123,false,Rx,0,2,11,AA,00,00,00,00,00,00,
//
// It does not use encoding/csv, in which one stray quote swallows the lines after it.
type csvParser struct {
	*state
	lines  *lineReader
	layout *csvLayout    // nil until the header or the first row
	unit   time.Duration // of time stamps; zero until the first row
	cells  [][]byte
}

// csvLayout has the index of each column, or -1.
type csvLayout struct {
	separator                       byte
	time, id, extended, bus, length int
	data                            []int
}

func newCSVParser(s *state, lines *lineReader) parser { return &csvParser{state: s, lines: lines} }

var csvRow = regexp.MustCompile(`(?i)^\s*"?-?[\d.]+"?\s*[,;\t]\s*"?(0x)?[[:xdigit:]]+"?\s*[,;\t]\s*"?(true|false)\b`)

func isCSV(w words) bool { return csvRow.Match(w.rest) || csvHeader(w.rest) != nil }

const longestCSVHeader = 2048

var withoutSpacing = strings.NewReplacer(" ", "", "_", "", "\u00A0", "")

// csvHeader returns the layout that a header names, or nil for any other line.
func csvHeader(line []byte) *csvLayout {
	if len(line) > longestCSVHeader {
		return nil
	}
	separator := csvSeparator(line)
	var names []string
	for _, cell := range splitCells(nil, line, separator) {
		names = append(names, withoutSpacing.Replace(strings.ToLower(string(cell))))
	}
	column := func(name string) int { return slices.Index(names, name) }
	layout := &csvLayout{
		separator: separator,
		time:      column("timestamp"), id: column("id"), extended: column("extended"), bus: column("bus"), length: column("len"),
	}
	for i := range can.MaxFDLen + 1 { // some count from D0
		if index := column("d" + strconv.Itoa(i)); index >= 0 {
			layout.data = append(layout.data, index)
		}
	}
	if layout.time < 0 || layout.id < 0 || layout.length < 0 || layout.data == nil {
		return nil
	}
	return layout
}

func csvSeparator(line []byte) byte {
	return slices.MaxFunc([]byte(",;\t|"), func(a, b byte) int {
		return bytes.Count(line, []byte{a}) - bytes.Count(line, []byte{b})
	})
}

// splitCells appends a line's cells, without the spaces and quotes around them.
func splitCells(cells [][]byte, line []byte, separator byte) [][]byte {
	start, quoted := 0, false
	for i, char := range line {
		quoted = quoted != (char == '"')
		if char == separator && !quoted {
			cells, start = append(cells, trimCell(line[start:i])), i+1
		}
	}
	return append(cells, trimCell(line[start:]))
}

func trimCell(cell []byte) []byte {
	return bytes.TrimFunc(cell, func(r rune) bool { return r <= ' ' || r == '"' || r == '\u00A0' })
}

var errAboveHeader = errors.New("the line comes before the header")

func (p *csvParser) parse(w words, record *Record) (entry, error) {
	if p.layout == nil && csvRow.Match(w.rest) {
		p.layout = &csvLayout{separator: csvSeparator(w.rest), time: 0, id: 1, extended: 2, bus: 3, length: 4, data: []int{5}}
	}
	err := errAboveHeader
	if p.layout != nil {
		if err = p.parseRow(w, record); err == nil {
			return frameEntry, nil
		}
	}
	if layout := csvHeader(w.rest); layout != nil {
		p.layout = layout
		return headerEntry, nil
	}
	if bytes.HasPrefix(w.rest, []byte("sep=")) || len(bytes.Trim(w.rest, ",;|\t\" ")) == 0 {
		return headerEntry, nil
	}
	return 0, err
}

func (p *csvParser) parseRow(w words, record *Record) error {
	p.split(w.rest)
	frame := &record.Frame
	if err := p.parseIdentity(frame); err != nil {
		return err
	}
	length, ok := number(p.cell(p.layout.length), 10, can.MaxFDLen)
	if !ok {
		return expected("a LEN of up to 64", p.cell(p.layout.length))
	}
	frame.Len, frame.FD = uint8(length), length > can.MaxClassicLen
	if err := p.parseData(frame, w.open); err != nil {
		return err
	}
	bus := p.cell(p.layout.bus)
	if bytes.ContainsFunc(bus, unicode.IsControl) {
		return expected("a bus", bus)
	}
	record.Channel = p.channel(bus)
	return p.parseTime(record)
}

// split drops a direction in the column where the layout has the bus.
func (p *csvParser) split(line []byte) {
	p.cells = splitCells(p.cells[:0], line, p.layout.separator)
	if bus := p.layout.bus; is(p.cell(bus), "Rx", "Tx") {
		p.cells = slices.Delete(p.cells, bus, bus+1)
	}
}

func (p *csvParser) cell(index int) []byte {
	if index < 0 || index >= len(p.cells) {
		return nil
	}
	return p.cells[index]
}

func (p *csvParser) parseIdentity(frame *can.Frame) error {
	id, extended, ok := p.cell(p.layout.id), p.cell(p.layout.extended), false
	frame.ID, ok = number(trimHexPrefix(id), 16, math.MaxUint32)
	if !ok {
		return expectedCell("an ID in hex", id)
	}
	frame.Extended = is(extended, "true", "1", "yes", "wahr", "vrai")
	if !frame.Extended && p.layout.extended >= 0 && !is(extended, "false", "0", "no", "falsch", "faux") {
		return expected("true or false", extended)
	}
	return nil
}

func (p *csvParser) parseData(frame *can.Frame, open bool) error {
	columns, padded := p.layout.data, true
	for i := range int(frame.Len) {
		named := min(i, len(columns)-1) // an FD frame's bytes continue past the header
		index := columns[named] + i - named
		cell := trimHexPrefix(p.cell(index))
		if truncated := open && index == len(p.cells)-1 && padded && len(cell) == 1; truncated || len(cell) == 0 {
			return missingBytes(i, frame)
		}
		value, ok := number(cell, 16, math.MaxUint8)
		if !ok {
			return expectedCell("a data byte in hex", cell)
		}
		frame.Data[i], padded = byte(value), padded && len(cell) == 2
	}
	return nil
}

func (p *csvParser) parseTime(record *Record) error {
	cell := p.cell(p.layout.time)
	record.Untimed = len(cell) == 0
	if record.Untimed {
		return nil
	}
	if p.unit == 0 {
		p.chooseUnit(cell)
	}
	stamp, ok := timeIn(p.unit, cell)
	if !ok {
		stamp, ok = wrappedMicroseconds(cell)
	}
	if fraction := fractionOf(cell); !ok || p.unit != time.Second && len(fraction) > 0 && !is(fraction, "0", "00") {
		return expectedCell("a time stamp in whole microseconds", cell)
	}
	record.Time = stamp
	return nil
}

// chooseUnit recognises the seconds of some loggers by their decimals. Three or fewer are
// not enough: they could be milliseconds, or a separator of thousands.
func (p *csvParser) chooseUnit(first []byte) {
	p.unit = time.Microsecond
	for i, cell := 0, first; i < sampledLines; i++ {
		if _, ok := timeIn(time.Second, cell); ok && len(fractionOf(cell)) > 3 {
			p.unit = time.Second
			p.report(Assumed, "the time stamps have decimals, so they are taken as seconds, not microseconds")
			return
		}
		line, _ := p.lines.peek(i)
		p.split(line)
		cell = p.cell(p.layout.time)
	}
}

func fractionOf(decimal []byte) []byte {
	if point := bytes.IndexAny(decimal, ".,"); point >= 0 {
		return decimal[point+1:]
	}
	return nil
}

// wrappedMicroseconds reads a negative time that was printed as an unsigned 64-bit number.
func wrappedMicroseconds(cell []byte) (time.Duration, bool) {
	value, err := strconv.ParseUint(string(cell), 10, 64)
	return time.Duration(value) * time.Microsecond, err == nil && -value < uint64(maxTime.Microseconds())
}

// expectedCell also explains cells that a spreadsheet has changed, such as 1E3 and long numbers.
func expectedCell(what string, cell []byte) error {
	if bytes.Contains(cell, []byte("E+")) {
		return fmt.Errorf("%w, which a spreadsheet has rounded; use the file as it was recorded", expected(what, cell))
	}
	return expected(what, cell)
}
