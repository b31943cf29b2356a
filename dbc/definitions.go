package dbc

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/can"
)

const (
	extendedFlag = 1 << 31
	unknownID    = math.MaxUint32
	noNode       = "Vector__XXX"

	// CANdb++ keeps signals that no message carries in a pseudo-message.
	spareSignalsName = "VECTOR__INDEPENDENT_SIG_MSG"
	spareSignalsID   = 0x40000000

	messageForm = `BO_ 256 Lights: 8 BCM`
	signalForm  = `SG_ Brake : 0|2@1+ (1,0) [0|3] "" Receiver`
)

// writtenID is an identifier as DBC files have it, with the extended flag.
type writtenID uint32

func parseID(word string) (writtenID, bool) {
	n, ok := parseInteger(word)
	// Some tools print the flagged identifier as a signed number.
	flagged := n.negative && int64(n.bits) >= math.MinInt32 && uint32(n.bits)&^extendedFlag <= spareSignalsID
	return writtenID(n.bits), ok && (n.bits <= math.MaxUint32 || flagged)
}

func (w writtenID) frameID() can.ID {
	return can.ID{ID: uint32(w &^ extendedFlag), Extended: w > can.MaxStandardID}
}

// message reads BO_ id name: length sender.
func (p *parser) message() {
	m := &parsedMessage{Message: &Message{ID: unknownID, File: p.file, Line: p.at.line}, at: p.at}
	id, known, name := p.idAndName("the message's name")
	m.Name = name
	if known {
		m.ID, m.Extended = id.frameID().ID, id.frameID().Extended
	}
	p.expect(':')
	m.Length = p.count("the length in bytes")
	if nodes := p.nodes(); nodes != noNode {
		m.Sender = nodes
	}
	if flaw := p.recover(strings.TrimSpace("message "+name), messageForm); flaw != nil {
		m.Flaws = append(m.Flaws, *flaw)
	} else if !m.holdsSpareSignals() {
		p.checkFrame(m, id)
	}
	p.current = m
	p.messages = append(p.messages, m)
}

// idAndName reads both, and gets the name even if the identifier is broken or missing.
func (p *parser) idAndName(what string) (id writtenID, known bool, name string) {
	id = read(&p.scanner, "a message id", parseID)
	broken := p.syntaxError
	if broken == nil {
		return id, true, p.name(what)
	}
	p.syntaxError = nil
	for range 2 {
		if !p.lineEnded() && p.peekWord() != "" && (name == "" || !isInteger(p.peekWord())) {
			name = p.name(what)
		}
	}
	p.syntaxError = broken
	return 0, false, name
}

// nodes reads the senders or receivers that end a line, and returns the first.
func (p *parser) nodes() (first string) {
	for more := false; p.peekWord() != "" && !isKeyword(p.peekWord()) && (more || !p.lineEnded()); {
		first = cmp.Or(first, p.name("a node"))
		more = p.accept(',')
	}
	return first
}

func (p *parser) checkFrame(m *parsedMessage, id writtenID) {
	switch {
	case m.ID > can.MaxExtendedID:
		m.Flaws = append(m.Flaws, p.warn(m.at, "message %s: the id 0x%X needs more than 29 bits; correct it", m.Name, m.ID))
	case m.Extended && id&extendedFlag == 0:
		p.warn(m.at, "message %s: the id 0x%X is read as extended, but lacks the flag; write %d", m.Name, m.ID, id|extendedFlag)
	}
	if can.PaddedLen(m.Length) != m.Length {
		m.Flaws = append(m.Flaws, p.warn(m.at,
			"message %s: no frame is %d bytes long; use 0 to 8, 12, 16, 20, 24, 32, 48 or 64", m.Name, m.Length))
	}
}

// signal reads SG_ name marker : start|bits@order sign (factor,offset) [min|max] "unit" receivers.
func (p *parser) signal() {
	s := &parsedSignal{Signal: &Signal{Line: p.at.line}, at: p.at}
	s.Name = p.name("the signal's name")
	p.marker(s)
	p.layout(s.Signal)
	if p.syntaxError != nil {
		s.disable(*p.recover(strings.TrimSpace("signal "+s.Name), signalForm))
	} else if p.description(s.Signal); p.syntaxError != nil {
		p.recover("signal "+s.Name, signalForm) // the values are right all the same
	}
	switch {
	case p.current == nil:
		p.warn(s.at, "signal %s belongs to no message; put it below its BO_ line", s.Name)
	case s.Name != "":
		p.current.signals = append(p.current.signals, s)
	}
}

// marker reads M (or a bare m) for a multiplexer, m3 for a multiplexed signal or m3M for both.
func (p *parser) marker(s *parsedSignal) {
	if p.peekWord() == "" {
		return
	}
	s.isMultiplexer = read(&p.scanner, `":" or a multiplexer mark such as M or m3`, func(word string) (bool, bool) {
		if word == "M" || word == "m" {
			return true, true
		}
		selector, isMultiplexer := strings.CutSuffix(word, "M")
		digits, marked := strings.CutPrefix(selector, "m")
		n, err := strconv.ParseUint(digits, 10, 64)
		if !marked || err != nil {
			return false, false
		}
		s.marker = []Range{{n, n}}
		return isMultiplexer, true
	})
	s.Selectors = s.marker
}

// layout reads all that decides the signal's value.
func (p *parser) layout(s *Signal) {
	p.expect(':')
	s.Start = p.count("the start bit")
	p.expect('|')
	s.Bits = p.count("the number of bits")
	p.expect('@')
	s.BigEndian = p.accept('0')
	if !s.BigEndian && !p.accept('1') {
		p.fail("the byte order, 0 or 1")
	}
	s.Signed = p.accept('-')
	if !s.Signed && !p.accept('+') {
		p.fail(`the sign, "+" or "-"`)
	}
	p.expect('(')
	s.Factor = read(&p.scanner, "the factor", parseFloat)
	p.expect(',')
	s.Offset = read(&p.scanner, "the offset", parseFloat)
	p.expect(')')
}

// description reads the rest of a signal's line. Each part may be missing.
func (p *parser) description(s *Signal) {
	if p.accept('[') {
		low := read(&p.scanner, "the minimum", parseBound)
		p.expect('|')
		high := read(&p.scanner, "the maximum", parseBound)
		if p.expect(']'); p.syntaxError == nil {
			s.Min, s.Max = low, high
		}
	}
	if p.peek() == '"' {
		s.Unit = p.text("the unit")
	}
	p.nodes()
}
