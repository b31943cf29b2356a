// Package socketcand speaks the raw mode of socketcand, which carries CAN frames over TCP as text:
//
//	server   < hi >             < ok >            < ok >   < frame 123 12.000345 01AB >
//	client          < open can0 >     < rawmode >          < send 123 2 1 ab >
//
// The protocol has no remote frames and no FD flag. A frame of more than 8 bytes is taken as FD.
package socketcand

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can"
)

const (
	maxMessageLen = 512 // the longest frame needs about 280

	extendedDigits = 8
	extendedFlag   = 1 << 31 // SavvyCAN's
)

var (
	errNotSocketcand = errors.New("the peer does not speak socketcand")
	errTooLong       = fmt.Errorf("a message is longer than %d bytes", maxMessageLen)
)

// scanner cuts a stream into messages.
type scanner struct{ in *bufio.Reader }

func newScanner(r io.Reader) scanner { return scanner{bufio.NewReaderSize(r, maxMessageLen)} }

// next returns the words of a message, at least one. It never skips text to find
// one: a web page can make a browser post any body to a local port, but only after a header.
func (s scanner) next() ([]string, error) {
	for {
		switch c, err := s.in.ReadByte(); {
		case err != nil:
			return nil, err
		case c == '<':
			return s.words()
		case c != ' ' && c != '\t' && c != '\r' && c != '\n':
			return nil, errNotSocketcand
		}
	}
}

func (s scanner) words() ([]string, error) {
	text, err := s.in.ReadSlice('>')
	if errors.Is(err, bufio.ErrBufferFull) {
		return nil, errTooLong
	}
	if err != nil {
		return nil, err
	}
	words := strings.Fields(string(text[:len(text)-1]))
	if len(words) == 0 {
		return nil, errNotSocketcand
	}
	return words, nil
}

// parseSend reads the words after "send". Its errors hold nothing of the peer's, so that they fit in a message.
func parseSend(words []string) (can.Frame, error) {
	if len(words) < 2 {
		return can.Frame{}, errors.New("send needs an id, a length and the bytes")
	}
	length, words, id := words[1], words[2:], words[0]
	if !isLength(length, len(words)) {
		return can.Frame{}, fmt.Errorf("the length is not that of the %d bytes after it", len(words))
	}
	data := make([]byte, len(words))
	for i, word := range words {
		value, err := strconv.ParseInt(word, 16, 16) // SavvyCAN may write AB as -55
		if err != nil || value < -0x80 || value > 0xFF {
			return can.Frame{}, fmt.Errorf("byte %d is not 00 to FF", i)
		}
		data[i] = byte(value)
	}
	return newFrame(id, data)
}

// isLength accepts python-can's hexadecimal and SavvyCAN's decimal.
func isLength(word string, length int) bool {
	decimal, errDecimal := strconv.ParseUint(word, 10, 8)
	hexadecimal, errHexadecimal := strconv.ParseUint(word, 16, 8)
	return errDecimal == nil && int(decimal) == length || errHexadecimal == nil && int(hexadecimal) == length
}

// parseFrame reads the words after "frame".
func parseFrame(words []string) (can.Frame, error) {
	if len(words) < 2 {
		return can.Frame{}, errors.New("frame needs an id and a time")
	}
	data, err := hex.DecodeString(strings.Join(words[2:], ""))
	if err != nil {
		return can.Frame{}, errors.New("the data is not hexadecimal bytes")
	}
	return newFrame(words[0], data)
}

func newFrame(id string, data []byte) (can.Frame, error) {
	number, err := strconv.ParseUint(id, 16, 32)
	if err != nil {
		return can.Frame{}, errors.New("the id is not a hexadecimal number of up to 29 bits")
	}
	if len(data) > can.MaxFDLen {
		return can.Frame{}, fmt.Errorf("no frame can carry %d bytes", len(data))
	}
	frame := can.Frame{
		ID: uint32(number &^ extendedFlag), Extended: len(id) == extendedDigits || number > can.MaxStandardID,
		FD: len(data) > can.MaxClassicLen, Len: uint8(len(data)),
	}
	copy(frame.Data[:], data)
	return frame, frame.Validate()
}

// appendFrame begins with a space, because python-can 4.1 drops the character after each read's last message.
func appendFrame(text []byte, frame *can.Frame, at time.Time) []byte {
	return fmt.Appendf(text, " < frame %0*X %d.%06d %X >", idDigits(frame), frame.ID, at.Unix(), at.Nanosecond()/1000, frame.Payload())
}

func appendSend(text []byte, frame *can.Frame) []byte {
	return fmt.Appendf(text, "< send %0*X %X % X >", idDigits(frame), frame.ID, frame.Len, frame.Payload())
}

func idDigits(frame *can.Frame) int {
	if frame.Extended {
		return extendedDigits
	}
	return 3
}
