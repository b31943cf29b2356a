package canlog

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/lightgw/lightgw/can"
)

// candumpErrorFlag marks the id of an error frame.
const candumpErrorFlag = 0x20000000

// candumpParser reads what can-utils write, where each line may have either form:
//
//	(1700000000.000000) can0 123#11AA
//	(1700000000.000000)  can0  123   [2]  11 AA
type candumpParser struct {
	*state
	lines *lineReader

	quick           quickCache
	clock           deltaClock
	clockKnown      bool
	afterErrorFrame bool

	// lengths remembers recent frames, to tell when the last one has lost bytes.
	lengths [256]struct {
		id     uint32
		length uint8
	}
}

func newCandumpParser(s *state, lines *lineReader) parser {
	return &candumpParser{state: s, lines: lines}
}

var (
	candumpLine = regexp.MustCompile(`^[\x00- ]*(\([-\d\s.,:]+\)\s*(\S+\s+)?\w+#|(\S+\s+)?[[:xdigit:]]{3,8}#|` +
		`(\([^)]*\)\s*)?(\S+\s+([RT]X \S \S\s+)?)?(<?0x)?[[:xdigit:]]+>?\s+[\[{][[:xdigit:]]+[\]}])`)
	colourCode = regexp.MustCompile("\x1B\\[[0-9;]*m")
)

func isCandump(w words) bool {
	return candumpLine.Match(colourCode.ReplaceAll(w.rest, nil))
}

func (p *candumpParser) parse(w words, record *Record) (entry, error) {
	found, err := p.parseFrame(w, record)
	if err != nil {
		return p.parseOther(w, record, err)
	}
	p.afterErrorFrame = found == errorFrameEntry
	p.quick.learnChannel(record.Channel)
	if p.clock.deltas && !record.Untimed {
		record.Time, err = p.clock.add(record.Time)
	}
	return found, err
}

// parseOther handles a line that is not a plain frame.
func (p *candumpParser) parseOther(w words, record *Record, failure error) (entry, error) {
	line := w.rest
	switch {
	case bytes.Contains(line, []byte("[0m")): // candump -c; the first escape was trimmed with the spaces
		line = colourCode.ReplaceAll(append([]byte{0x1B}, line...), nil)
		w.rest = line
		if w.done() {
			return headerEntry, nil
		}
		if !bytes.Contains(w.rest, []byte("[0m")) {
			*record = Record{}
			return p.parse(w, record)
		}
	case line[0] == '#', line[0] == ';', bytes.HasPrefix(line, []byte("//")), bytes.HasPrefix(line, []byte("interface = ")):
		return eventEntry, nil
	case bytes.HasPrefix(line, []byte("DROPCOUNT")):
		return 0, fmt.Errorf("candump lost frames here: %s", quote(line))
	case p.afterErrorFrame && errorDetail.Match(line):
		return headerEntry, nil
	case !isCandump(w):
		return 0, expected("a frame as candump writes it", trim(line))
	}
	return 0, failure
}

// errorDetail matches what candump -e prints below an error frame, such as "bus-off".
var errorDetail = regexp.MustCompile(`^[a-z]+(-[a-z]+)+(\{.*\})?\s*$`)

func (p *candumpParser) parseFrame(w words, record *Record) (entry, error) {
	stamp := w.rest
	if err := candumpTime(&w, record); err != nil {
		return 0, err
	}
	ahead := w
	if name := ahead.next(); string(name) == p.lastChannel || isInterface(name, ahead) {
		record.Channel, w = p.channel(name), ahead
	}
	w.done()
	id, digits := leadingHex(w.rest)
	if digits == 0 || digits == len(w.rest) || w.rest[digits] != '#' {
		found, err := parseScreenFrame(w, &record.Frame)
		if err == nil && !p.clockKnown {
			p.chooseClock(stamp)
		}
		return found, err
	}
	w.rest = w.rest[digits+1:]
	return p.parseCompactFrame(w, &record.Frame, id, digits)
}

// isInterface tells an interface's name from the id of a line without one.
func isInterface(word []byte, after words) bool {
	return bytes.IndexByte(word, '#') < 0 && !after.done() && after.rest[0] != '['
}

// candumpTime reads the time in brackets, if there is one: seconds, or the date of candump -tA.
func candumpTime(w *words, record *Record) error {
	if w.rest[0] != '(' {
		record.Untimed = true
		return nil
	}
	text := w.rest[1:]
	if stamp, n := leadingTime(time.Second, text); n > 0 && n < len(text) && text[n] == ')' {
		record.Time, w.rest = stamp, text[n+1:]
		return nil
	}
	text, rest, closed := bytes.Cut(text, []byte(")"))
	w.rest = rest
	if !closed {
		return errors.New("the time stamp has no closing bracket")
	}
	stamp, ok := timeIn(time.Second, trim(text))
	if !ok {
		date, err := time.Parse(time.DateTime, string(trim(text)))
		stamp = date.Sub(time.Unix(0, 0))
		if err != nil || stamp.Abs() > maxTime {
			return expected("a time in seconds, below 146 years", text)
		}
	}
	record.Time = stamp
	return nil
}

// chooseClock tells candump -td from -tz, which look alike and both start at zero.
func (p *candumpParser) chooseClock(firstLine []byte) {
	p.clockKnown = true
	if !bytes.HasPrefix(firstLine, []byte("(000.")) {
		return
	}
	p.clock.deltas = sampleTrend(p.lines, func(w words) (time.Duration, bool) {
		var record Record
		ok := !w.done() && candumpTime(&w, &record) == nil && !record.Untimed
		return record.Time, ok
	}).fallsOften()
	if p.clock.deltas {
		p.report(Assumed, "the time stamps do not increase, so they are taken as the gaps between frames that candump -td prints")
	}
}

func leadingHex(text []byte) (value uint32, n int) {
	for ; n < len(text) && digitValues[text[n]] != notDigit; n++ {
		value = value<<4 | uint32(digitValues[text[n]])
	}
	return value, n
}

// setCandumpID takes an id of more than four digits as extended, and reports an error frame.
func setCandumpID(frame *can.Frame, id uint32, digits int) entry {
	frame.ID, frame.Extended = id, digits > 4
	if id&^can.MaxExtendedID == candumpErrorFlag {
		return errorFrameEntry
	}
	return frameEntry
}
