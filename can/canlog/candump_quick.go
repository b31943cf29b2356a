package canlog

import (
	"math/bits"
	"time"

	"github.com/lightgw/lightgw/can"
)

// Long logs are nearly all lines such as
//
//	(1700000000.000250) can0 123#1122334455667788
//
// readQuickly takes those straight from the buffer, eight characters at a time,
// and leaves every other line to the full parser, whose results it must match.

// quickWindow is more than the longest line that readQuickly takes.
const quickWindow = 128

// quickCache holds what seldom changes from line to line.
type quickCache struct {
	second   prefix // such as "(1700000000."
	time     time.Duration
	channels [8]struct {
		prefix // such as "can0 "
		name   string
	}
	channelCount int
}

// prefix is up to 16 characters that can be compared at once.
type prefix struct {
	chars, mask [2]uint64
	size        uint8
}

func newPrefix(text []byte) prefix {
	var chars, mask [16]byte
	for i := range copy(chars[:], text) {
		mask[i] = 0xFF
	}
	pair := func(b [16]byte) [2]uint64 { return [2]uint64{le.Uint64(b[:]), le.Uint64(b[8:])} }
	return prefix{pair(chars), pair(mask), uint8(len(text))}
}

func (p *prefix) starts(first, second uint64) bool {
	return first&p.mask[0] == p.chars[0] && second&p.mask[1] == p.chars[1] && p.size > 0
}

// readQuickly reports whether it has read a frame. If not, it has taken no input.
func (p *candumpParser) readQuickly(record *Record) bool {
	lines := p.lines
	if len(lines.unread) < quickWindow || len(lines.ahead) > 0 || p.clock.deltas {
		return false
	}
	text := (*[quickWindow]byte)(lines.unread)
	*record = Record{Line: p.line + 1}
	at, ok := p.quick.readTime(text, record)
	if !ok {
		return false
	}
	at, ok = p.quick.readChannel(text, at, record)
	if !ok {
		return false
	}
	size, ok := quickFrame((*[32]byte)(text[at:]), &record.Frame)
	if !ok {
		return false
	}
	lines.unread = lines.unread[at+size:]
	p.line++
	p.afterErrorFrame = false
	p.rememberLength(&record.Frame)
	return true
}

func (c *quickCache) readTime(text *[quickWindow]byte, record *Record) (at int, ok bool) {
	if !c.second.starts(le.Uint64(text[:]), le.Uint64(text[8:])) && !c.learnSecond(text[:16]) {
		return 0, false
	}
	at = int(c.second.size & 31)
	word := le.Uint64(text[at:])
	micros, ok := eightDigits(word<<16 | '0'<<8 | '0')
	record.Time = c.time + time.Duration(micros)*time.Microsecond
	return at + 8, ok && word>>48 == ' '<<8|')'
}

func (c *quickCache) learnSecond(text []byte) bool {
	n := 1
	for n < len(text)-1 && text[n]-'0' <= 9 {
		n++
	}
	stamp, ok := timeIn(time.Second, text[1:n])
	if !ok || text[0] != '(' || text[n] != '.' {
		return false
	}
	c.second, c.time = newPrefix(text[:n+1]), stamp
	return true
}

func (c *quickCache) readChannel(text *[quickWindow]byte, at int, record *Record) (int, bool) {
	for at < 48 && text[at] == ' ' { // candump aligns names of different lengths
		at++
	}
	first, second := le.Uint64(text[at:]), le.Uint64(text[at+8:])
	for i := range c.channels[:c.channelCount] {
		if channel := &c.channels[i]; channel.starts(first, second) {
			record.Channel = channel.name
			return at + int(channel.size), true
		}
	}
	return 0, false
}

// learnChannel takes a name that the full parser has read.
func (c *quickCache) learnChannel(name string) {
	if name == "" || len(name) >= 16 || c.channelCount == len(c.channels) {
		return
	}
	for i := range c.channelCount {
		if c.channels[i].name == name {
			return
		}
	}
	c.channels[c.channelCount].prefix, c.channels[c.channelCount].name = newPrefix([]byte(name+" ")), name
	c.channelCount++
}

// quickFrame reads a classic data frame and the line's end, and counts their characters.
func quickFrame(text *[32]byte, frame *can.Frame) (size int, ok bool) {
	word, limit := le.Uint64(text[:]), uint32(can.MaxStandardID)
	switch {
	case text[3] == '#':
		word, size = word<<40|'0'*(eachByte>>24), 4
	case text[8] == '#':
		frame.Extended, limit, size = true, can.MaxExtendedID, 9
	default:
		return 0, false
	}
	id, digits := leadingHexWord(word)
	frame.ID = bits.ReverseBytes32(id)
	if digits < 8 || frame.ID > limit {
		return 0, false
	}
	low, digits := leadingHexWord(le.Uint64(text[size:]))
	high, more := leadingHexWord(le.Uint64(text[size+8:]))
	if digits == 8 {
		digits += more
	}
	frame.Len = uint8(digits / 2)
	le.PutUint64(frame.Data[:], (uint64(high)<<32|uint64(low))&(1<<(4*uint(digits))-1))
	end := text[size+digits:]
	if end[0] == ' ' && (end[1] == 'R' || end[1] == 'T') { // the direction
		end, size = end[2:], size+2
	}
	return size + digits + 1, digits%2 == 0 && end[0] == '\n'
}

const (
	eachByte = 0x0101010101010101
	highBits = 0x80 * eachByte
)

// within sets the high bit of each of word's characters that is from low to high.
func within(word uint64, low, high byte) uint64 {
	ascii := word &^ highBits
	return (ascii + (0x80-uint64(low))*eachByte) &^ (ascii + (0x7F-uint64(high))*eachByte) &^ word & highBits
}

// eightDigits reads eight decimal digits, of which the first is word's lowest byte.
func eightDigits(word uint64) (value uint32, ok bool) {
	n := word & (0x0F * eachByte)
	n = (n*10 + n>>8) & 0x00FF00FF00FF00FF
	n = (n*100 + n>>16) & 0x0000FFFF0000FFFF
	return uint32(n*10000 + n>>32), within(word, '0', '9') == highBits
}

// leadingHexWord turns eight characters into four bytes, the first of them lowest,
// and counts the hex digits that come before any other character.
func leadingHexWord(word uint64) (data uint32, digits int) {
	letters := within(word|0x20*eachByte, 'a', 'f')
	others := highBits &^ (letters | within(word, '0', '9'))
	n := word&(0x0F*eachByte) + (letters>>7)*9
	n = (n<<4 | n>>8) & 0x00FF00FF00FF00FF
	n = (n | n>>8) & 0x0000FFFF0000FFFF
	return uint32(n | n>>16), bits.TrailingZeros64(others) / 8
}
