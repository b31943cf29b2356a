package canlog

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"time"

	"github.com/lightgw/lightgw/can"
)

// Flags of Vector's CANFD lines and CAN_FD_MESSAGE_64 objects.
const (
	vectorRemote        = 0x0010
	vectorFD            = 0x1000
	vectorBitRateSwitch = 0x2000
	vectorErrorPassive  = 0x4000
)

// ascParser reads Vector's ASC, in which every event is a line that starts with its time:
//
//	1.250000 1  123x  Rx   d 2 11 AA  Length = 0 BitCount = 0 ID = 291x
//	1.250000 CANFD 1 Rx 123 Name 1 0 2 2 11 AA 0 0 3000 0 0 0 0 0
type ascParser struct {
	*state
	lines        *lineReader
	base, fdBase uint64
	clock        deltaClock
}

func newASCParser(s *state, lines *lineReader) parser {
	return &ascParser{state: s, lines: lines, base: 16, fdBase: 16}
}

var ascLine = regexp.MustCompile(`(?i)^\s*(base\s+(hex|dec)\b|begin\s+triggerblock|` +
	`-?\d+[.,]\d+\s+(CANFD\s+\d+\s|(CAN\s+)?\d+\s+(\S+\s+[RT]x\s+[dr]\b|ErrorFrame)))`)

func isASC(w words) bool { return ascLine.Match(w.rest) }

func (p *ascParser) parse(w words, record *Record) (entry, error) {
	line := w
	stamp, ok := timeIn(time.Second, w.next())
	if !ok {
		return headerEntry, p.parseHeader(line)
	}
	record.Time = stamp
	if p.clock.deltas {
		var err error
		if record.Time, err = p.clock.add(stamp); err != nil {
			return 0, err
		}
	}
	fd := w.take("CANFD")
	if !fd {
		w.take("CAN")
	}
	channel := w.next()
	switch {
	case len(channel) == 0 || isDecimal(channel) && w.done():
		return 0, errors.New("nothing follows the time stamp")
	case is(channel, "Start") && w.take("of", "der"): // measurement, Messung
		return headerEntry, nil
	case !isDecimal(channel):
		return eventEntry, nil
	}
	record.Channel = p.channel(channel)
	if fd {
		return p.parseFD(w, &record.Frame)
	}
	return p.parseClassic(w, &record.Frame)
}

var ascPlainHeader = regexp.MustCompile(`(?i)^(//|date\b|(no\s+)?internal\s+event|(begin|end)\s+trigger)`)

func (p *ascParser) parseHeader(w words) error {
	line := w.rest
	switch {
	case ascPlainHeader.Match(line):
		return nil
	case !w.take("base"):
		return expected("a time stamp or a header of ASC", trim(line))
	case w.take("hex"):
		p.base, p.fdBase = 16, 16
	case w.take("dec"):
		p.base, p.fdBase = 10, 10
	default:
		return expected("hex or dec", w.next())
	}
	p.clock.deltas = w.take("timestamps") && w.take("relative")
	if p.clock.deltas && sampleTrend(p.lines, ascTime).risesSteadily() {
		p.clock.deltas = false
		p.report(Assumed, "the time stamps are called relative but always increase, so they are taken as absolute")
	}
	return nil
}

func ascTime(w words) (time.Duration, bool) { return timeIn(time.Second, w.next()) }

// parseClassic reads "123x Rx d 2 11 AA", "123 Rx r 2", or another event of a channel.
func (p *ascParser) parseClassic(w words, frame *can.Frame) (entry, error) {
	id := w.next()
	hasID := setASCID(frame, id, p.base)
	switch {
	case is(id, "ErrorFrame"):
		return errorFrameEntry, nil
	case w.take("Rx", "Tx"):
	case hasID && !is(w.peek(), "TxRq"): // a request to send is logged again once it is sent
		return 0, expected("Rx or Tx", w.next())
	default:
		return eventEntry, nil
	}
	// With a database, a message's name stands for its id. Some names look like hex.
	if !hasID || frame.ID > can.MaxStandardID && !frame.Extended {
		if !setASCID(frame, trailingID(w), 10) && !hasID {
			return 0, errors.New("the frame has " + quote(id) + " in place of an id; export the log with numeric ids")
		}
	}
	return frameEntry, p.classicBody(w, frame)
}

func (p *ascParser) classicBody(w words, frame *can.Frame) error {
	frame.Remote = w.take("r")
	if !frame.Remote && !w.take("d") {
		return expected("d or r", w.next())
	}
	word := w.next()
	dlc, ok := number(word, 16, math.MaxUint8) // every DLC above 8 means the same in either base
	if !ok && !frame.Remote {
		return expected("a data length code", word)
	}
	frame.Len = lengthOf(dlc, false)
	if frame.Remote {
		return nil
	}
	return p.dataBytes(w, frame, p.base)
}

// setASCID reads an id, with an x after an extended one. It changes nothing if it fails.
func setASCID(frame *can.Frame, word []byte, base uint64) bool {
	extended := len(word) > 0 && word[len(word)-1]|0x20 == 'x'
	if extended {
		word = word[:len(word)-1]
	}
	if digits := trimHexPrefix(word); len(digits) < len(word) {
		word, base = digits, 16
	}
	id, ok := number(word, base, math.MaxUint32)
	if ok {
		frame.ID, frame.Extended = id, extended
	}
	return ok
}

// trailingID finds the decimal number of "ID = 291x" at the end of a line.
func trailingID(w words) []byte {
	for !w.done() {
		if is(w.next(), "ID") && w.take("=") {
			if id := w.next(); !w.open || len(w.rest) > 0 {
				return id
			}
		}
	}
	return nil
}

// parseFD reads "Rx 123x [Name] BRS ESI DLC length data... duration bits flags ...".
func (p *ascParser) parseFD(w words, frame *can.Frame) (entry, error) {
	direction, id := w.next(), w.next()
	if is(id, "Rx", "Tx", "TxRq") {
		direction, id = id, direction
	}
	switch {
	case is(id, "ErrorFrame"), is(direction, "ErrorFrame"):
		return errorFrameEntry, nil
	case !is(direction, "Rx", "Tx") && len(id) > 0:
		return eventEntry, nil
	case !is(w.peek(), "0", "1"):
		w.next() // the message's name
	}
	dlc, err := fdControlFields(&w, frame)
	if err != nil {
		return 0, err
	}
	if p.fdBase == 10 && looksHex(id, w, frame.Len) {
		p.fdBase = 16
		p.report(Assumed, "the header says base dec but this CANFD line is in hex, so all CANFD lines are taken as hex")
	}
	if !setASCID(frame, id, p.fdBase) {
		return 0, expected("an id", id)
	}
	if err := w.payload(frame, p.fdBase); err != nil {
		return 0, err
	}
	setFDType(w, frame, dlc)
	return frameEntry, nil
}

func fdControlFields(w *words, frame *can.Frame) (dlc uint32, err error) {
	var values [4]uint32
	for i, field := range [...]struct {
		name  string
		base  uint64
		limit uint32
	}{
		{"the BRS bit", 10, 1},
		{"the ESI bit", 10, 1},
		{"a data length code", 16, math.MaxUint8},
		{"a data length of up to 64", 10, can.MaxFDLen},
	} {
		word, ok := w.next(), false
		values[i], ok = number(word, field.base, field.limit)
		if !ok {
			return 0, expected(field.name, word)
		}
	}
	frame.BitRateSwitch, frame.ErrorPassive, frame.Len = values[0] == 1, values[1] == 1, uint8(values[3])
	return values[2], nil
}

// looksHex finds a letter or a padding zero, since some versions of CANoe write
// CANFD lines in hex whatever the base.
func looksHex(id []byte, data words, length uint8) bool {
	for range length {
		if word := data.next(); len(word) == 2 && (word[0] == '0' || !isDecimal(word)) {
			return true
		}
	}
	return bytes.ContainsAny(id, "abcdefABCDEF")
}

// setFDType tells FD frames from the classic ones that a CANFD line can also hold.
func setFDType(afterData words, frame *can.Frame, dlc uint32) {
	afterData.next() // duration
	afterData.next() // bit count
	flags, hasFlags := number(afterData.next(), 16, math.MaxUint32)
	frame.FD = flags&vectorFD != 0 || frame.Len > can.MaxClassicLen || frame.BitRateSwitch
	switch {
	case frame.FD:
	case frame.Len == 0 && (dlc > 0 || flags&vectorRemote != 0):
		frame.Remote, frame.Len, frame.ErrorPassive = true, lengthOf(dlc, false), false
	default:
		frame.FD = !hasFlags || frame.ErrorPassive
	}
}
