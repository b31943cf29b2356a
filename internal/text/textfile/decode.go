// Package textfile turns text, however an editor or tool saved it, into UTF-8
// with LF line ends.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	byteOrderMark = '\uFEFF'
	sniffBytes    = 16 // less than a line of a log, so that a live stream is not held up
	bufferBytes   = 64 << 10
)

// NewReader returns r's text as UTF-8, in constant memory. It reads UTF-16 of
// either byte order, drops byte order marks, takes bytes that are not UTF-8 as
// Windows-1252, and turns CRLF and CR into LF.
func NewReader(r io.Reader) io.Reader {
	return &reader{source: r}
}

// Decode returns what NewReader makes of data.
func Decode(data []byte) []byte {
	// The transformers accept any bytes, so there is no error.
	text, _, _ := transform.Bytes(decoderFor(data), data)
	return text
}

// reader puts off choosing the encoding until the first Read, which may block.
type reader struct {
	source, decoded io.Reader
}

func (r *reader) Read(p []byte) (int, error) {
	if r.decoded == nil {
		buffered := bufio.NewReaderSize(r.source, bufferBytes)
		head, err := buffered.Peek(sniffBytes)
		var source io.Reader = buffered
		if err != nil {
			source = io.MultiReader(bytes.NewReader(head), endedReader{err})
		}
		r.decoded = transform.NewReader(source, decoderFor(head))
	}
	return r.decoded.Read(p)
}

// endedReader repeats the error that ended a source, which may not give it twice.
type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }

func decoderFor(head []byte) transform.Transformer {
	order, ok := utf16Order(head[:min(len(head), sniffBytes)])
	if !ok {
		return new(normalizer)
	}
	return transform.Chain(unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder(), new(normalizer))
}

// utf16Order knows UTF-16 by its mark, or by the zero halves of its ASCII characters.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	lead, needed := zeros[1]-zeros[0], max(1, len(head)/8)
	switch {
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE}):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte{0xFE, 0xFF}), -lead >= needed:
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, lead >= needed
}

// normalizer turns a mix of UTF-8 and Windows-1252 into UTF-8 with LF line ends.
type normalizer struct {
	afterCR bool // a CR becomes LF at once, so an LF right after it is dropped
}

func (n *normalizer) Reset() { n.afterCR = false }

func (n *normalizer) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		rest := src[read:]
		if n.afterCR {
			n.afterCR = false
			if rest[0] == '\n' {
				read++
				continue
			}
		}
		if plain := plainPrefix(rest[:min(len(rest), len(dst)-written)]); plain > 0 {
			written += copy(dst[written:], rest[:plain])
			read += plain
			continue
		}
		if !atEOF && !utf8.FullRune(rest) {
			return written, read, transform.ErrShortSrc
		}
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		char, size := nextChar(rest)
		if char == '\r' {
			char, n.afterCR = '\n', true
		}
		if char != byteOrderMark { // also in mid-stream, where files were joined
			written += utf8.EncodeRune(dst[written:], char)
		}
		read += size
	}
	return written, read, nil
}

func nextChar(text []byte) (char rune, size int) {
	char, size = utf8.DecodeRune(text)
	if char == utf8.RuneError && size == 1 {
		char = charmap.Windows1252.DecodeByte(text[0])
	}
	return char, size
}

// plainPrefix counts the leading bytes that are ASCII and not CR, eight at a time.
func plainPrefix(text []byte) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	// The XOR turns a CR into zero, and the subtraction then sets its high bit.
	marks := func(eight []byte) uint64 {
		word := binary.LittleEndian.Uint64(eight)
		return word | ((word ^ '\r'*ones) - ones)
	}
	rest := text
	for len(rest) >= 32 && (marks(rest)|marks(rest[8:])|marks(rest[16:])|marks(rest[24:]))&highs == 0 {
		rest = rest[32:]
	}
	n := len(text) - len(rest)
	for n < len(text) && text[n] < utf8.RuneSelf && text[n] != '\r' {
		n++
	}
	return n
}

// garbledRun is two Chinese characters or a short Cyrillic word. Western words
// hardly ever have this many letters outside ASCII in a row.
const garbledRun = 4

// Garbled finds the first place in decoded text that looks like another code page,
// such as GBK or Shift JIS, taken as Windows-1252. No file says which one it is in.
func Garbled(text string) (offset int, found bool) {
	var previous rune
	run := 0
	for at, char := range text {
		switch {
		case !isUpperWindows1252(char):
			run = 0
		case run == 0:
			offset, run = at, 1
		case char != previous: // repeats are padding, or a ruled line
			run++
			if run == garbledRun {
				return offset, true
			}
		}
		previous = char
	}
	return 0, false
}

// isUpperWindows1252 includes what stands for that code page's unused bytes.
func isUpperWindows1252(char rune) bool {
	if char < utf8.RuneSelf {
		return false
	}
	_, ok := charmap.Windows1252.EncodeRune(char)
	return ok || char == utf8.RuneError
}
