package isotp

import (
	"encoding/binary"
	"time"

	"github.com/lightgw/lightgw/can"
)

type reception struct {
	message  []byte
	missing  int // bytes; 0: idle
	frameLen int // of the first frame, which all but the last must match
	sequence byte
	inBlock  uint8
	deadline time.Duration
}

// Single returns the message in a single frame, without copying, or else nil.
// Functional requests are read with it, so that they disturb no Conn.
func Single(frame *can.Frame) []byte {
	data := frame.Payload()
	if len(data) < 2 || data[0]&0xF0 != single {
		return nil
	}
	length, message := int(data[0]), data[1:]
	if len(data) > can.MaxClassicLen {
		if length != 0 {
			return nil
		}
		length, message = int(data[1]), data[2:]
	}
	if length == 0 || length > len(message) {
		return nil
	}
	return message[:length]
}

func (c *Conn) receiveSingle(frame *can.Frame) []byte {
	message := Single(frame)
	if message == nil || len(message) > c.cfg.MaxLen {
		return nil
	}
	c.in = reception{message: append(c.in.message[:0], message...)}
	return c.in.message
}

func (c *Conn) receiveFirst(now time.Duration, data []byte) error {
	if len(data) < can.MaxClassicLen {
		return nil
	}
	length, start := int64(binary.BigEndian.Uint16(data)&maxShortLen), data[2:]
	shortest := int64(singleCapacity(len(data)) + 1)
	if length == 0 {
		length, start, shortest = int64(binary.BigEndian.Uint32(start)), start[4:], maxShortLen+1
	}
	switch {
	case length < shortest:
		return nil
	case length > int64(c.cfg.MaxLen):
		c.in.missing = 0
		c.emit(nil, flowControl|flowOverflow, 0, 0)
		return ErrOverflow
	}
	c.in = reception{
		message: append(c.in.message[:0], start...), missing: int(length) - len(start),
		frameLen: len(data), sequence: 1, deadline: now + timeout,
	}
	c.askForBlock()
	return nil
}

func (c *Conn) askForBlock() {
	c.in.inBlock = 0
	c.emit(nil, flowControl|flowContinue, c.cfg.BlockSize, encodeSTmin(c.cfg.STmin))
}

func (c *Conn) receiveConsecutive(now time.Duration, data []byte) ([]byte, error) {
	in := &c.in
	taken := min(in.missing, in.frameLen-1)
	switch {
	case !c.Receiving() || len(data)-1 < taken || len(data) > in.frameLen:
		return nil, nil
	case now > in.deadline:
		in.missing = 0
		return nil, ErrTimeout
	case data[0] != consecutive|in.sequence:
		in.missing = 0
		return nil, ErrSequence
	}
	in.message = append(in.message, data[1:1+taken]...)
	in.missing -= taken
	if in.missing == 0 {
		return in.message, nil
	}
	in.sequence, in.deadline = (in.sequence+1)&0x0F, now+timeout
	in.inBlock++
	if c.cfg.BlockSize != 0 && in.inBlock == c.cfg.BlockSize {
		c.askForBlock()
	}
	return nil, nil
}

// singleCapacity returns the longest message in a single frame of the given length.
func singleCapacity(frameLen int) int {
	if frameLen > can.MaxClassicLen {
		return frameLen - 2
	}
	return frameLen - 1
}
