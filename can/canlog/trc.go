package canlog

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can"
)

// The columns of a TRC file, by the letters of its $COLUMNS line.
const (
	trcTime     = 'O'
	trcType     = 'T'
	trcBus      = 'B'
	trcID       = 'I'
	trcReserved = 'R' // "-", or the destination of a J1939 message
	trcLength   = 'l'
	trcDLC      = 'L'
	trcData     = 'D'
)

// trcLayouts has the columns of the versions that need not list them. N is the
// line's number, and d its direction.
var trcLayouts = map[string]string{
	"1.0": "NOILD",
	"1.1": "NOTILD",
	"1.2": "NOBTILD",
	"1.3": "NOBTIRLD",
	"2.0": "NOTIdlD",
	"2.1": "NOTBIdRLD",
}

// trcParser reads PEAK's TRC, here in versions 2.1 and 1.1:
//
//	1   1250.000 DT 1  0123 Rx -  2  11 AA
//	1)  1250.0  Rx  0123  2  11 AA
type trcParser struct {
	*state
	columns string // from $COLUMNS; without it, each line's shape decides
}

func newTRCParser(s *state, _ *lineReader) parser { return &trcParser{state: s} }

var trcLine = regexp.MustCompile(`^\s*(;\s*\$(FILEVERSION|COLUMNS)\s*=|;-+\+-|` +
	`\d+\)\s*\d+([.,]\d+)?\s+(\d+\s+)?(Rx|Tx|[[:xdigit:]]{4,8})\s|\d+\s+\d+[.,]\d+\s+(DT|FD|FB|FE|BI|RR)\s)`)

func isTRC(w words) bool { return trcLine.Match(w.rest) }

func (p *trcParser) parse(w words, record *Record) (entry, error) {
	if w.rest[0] == ';' {
		return headerEntry, p.parseComment(w.rest[1:])
	}
	columns := p.columns
	if columns == "" {
		columns = trcLayouts[trcVersionOf(w)]
	}
	row := trcRow{found: frameEntry}
	for _, column := range []byte(columns) {
		if column == trcData {
			break
		}
		if err := p.parseColumn(column, w.next(), &row, record); err != nil || row.found != frameEntry {
			return row.found, err
		}
	}
	return p.parseData(w, row, &record.Frame)
}

var trcColumnList = regexp.MustCompile(`^[A-Za-z]*O[A-Za-z]*I[A-Za-z]*[lL][A-Za-z]*D$`)

func (p *trcParser) parseComment(text []byte) error {
	key, value, _ := bytes.Cut(text, []byte("="))
	key = trim(key)
	switch {
	case is(key, "$FILEVERSION"):
		p.columns = "" // files may be joined
	case is(key, "$COLUMNS"):
		columns := strings.NewReplacer(",", "", " ", "").Replace(string(trim(value)))
		if len(columns) > 32 || !trcColumnList.MatchString(columns) {
			return expected("columns such as N,O,T,I,d,l,D", trim(value))
		}
		p.columns = columns
	}
	return nil
}

// trcVersionOf uses a line's shape, which also works if the header is lost or wrong.
func trcVersionOf(w words) string {
	w.next() // number
	w.next() // time
	third, fourth, _, sixth := w.next(), w.next(), w.next(), w.next()
	switch {
	case isTRC1Type(third):
		return "1.1"
	case isTRC1Type(fourth) && isDecimal(third) && (is(sixth, "-") || len(sixth) == 2 && len(w.peek()) != 2):
		return "1.3"
	case isTRC1Type(fourth) && isDecimal(third):
		return "1.2"
	case len(third) != 2:
		return "1.0"
	case is(sixth, "Rx", "Tx"):
		return "2.1"
	}
	return "2.0"
}

func isTRC1Type(word []byte) bool { return is(word, "Rx", "Tx", "Warng", "Error") }

// trcRow is what the columns before the data have said.
type trcRow struct {
	found  entry
	length uint32
	isDLC  bool // length is a code
	j1939  bool
}

func (p *trcParser) parseColumn(column byte, word []byte, row *trcRow, record *Record) (err error) {
	ok, name := true, ""
	switch column {
	case trcTime:
		name = "a time in milliseconds"
		record.Time, ok = timeIn(time.Millisecond, word)
	case trcType:
		name = "a type such as Rx or DT"
		row.found, ok = setTRCType(&record.Frame, word)
	case trcBus:
		name, ok, record.Channel = "a bus number", isDecimal(word), p.channel(word)
	case trcID:
		name, record.Frame.Extended = "an id in hex", len(word) > 4
		record.Frame.ID, ok = number(word, 16, math.MaxUint32)
		if record.Frame.ID == math.MaxUint32 {
			row.found = eventEntry // how version 1.0 marks a status
		}
	case trcReserved:
		row.j1939 = !is(word, "-")
	case trcLength, trcDLC:
		name, row.isDLC = "a data length", column == trcDLC
		row.length, ok = number(word, 10, math.MaxUint16)
	}
	if !ok {
		return expected(name, word)
	}
	return nil
}

func setTRCType(frame *can.Frame, word []byte) (found entry, ok bool) {
	switch {
	case is(word, "DT", "Rx", "Tx"):
	case is(word, "FD", "FB", "FE", "BI"):
		frame.FD, frame.BitRateSwitch, frame.ErrorPassive = true, is(word, "FB", "BI"), is(word, "FE", "BI")
	case is(word, "RR"):
		frame.Remote = true
	case is(word, "ER", "Error"):
		return errorFrameEntry, true
	default:
		return eventEntry, is(word, "ST", "EC", "EV", "Warng", "XL", "PE", "OL", "EN")
	}
	return frameEntry, true
}

func (p *trcParser) parseData(w words, row trcRow, frame *can.Frame) (entry, error) {
	if w.take("ERROR") {
		return errorFrameEntry, nil
	}
	frame.Remote = frame.Remote || w.take("RTR")
	isLong := row.length > can.MaxClassicLen && w.countBytes() == int(row.length)
	switch {
	case isLong && !frame.FD && (row.j1939 || row.length > can.MaxFDLen):
		return eventEntry, nil // a J1939 message, put together from several frames
	case isLong && !frame.FD:
		frame.FD, frame.Len = true, uint8(row.length)
		p.report(Assumed, fmt.Sprintf("a classic frame cannot carry %d bytes, so it is taken as CAN FD", row.length))
	case row.length > can.MaxFDLen:
		return 0, errors.New("the data length is above 64")
	case frame.FD && (isLong || !row.isDLC || row.length > maxDLC):
		frame.Len = uint8(row.length)
	default:
		frame.Len = lengthOf(row.length, frame.FD)
	}
	if frame.Remote {
		return frameEntry, nil
	}
	return frameEntry, p.dataBytes(w, frame, 16)
}
