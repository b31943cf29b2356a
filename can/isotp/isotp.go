// Package isotp carries long messages over classic CAN and CAN FD, as ISO-TP
// does with normal addressing. The first bytes of a frame say what it is:
//
//	single        0L data, or 00 LL data in a frame of more than 8 bytes
//	first         1L LL data, or 10 00 LL LL LL LL data above 4095 bytes
//	consecutive   2N data, where N counts from 1 and wraps from F to 0
//	flow control  3S BS STmin
//
// [New] makes a [Conn], which sends through a function of yours. Give the peer's
// frames to [Conn.Receive], and call [Conn.Update] at the time that [Conn.Due] names.
//
// Nothing here reads a clock or starts a goroutine. Times are durations since
// any fixed moment, and never go backwards.
package isotp

import (
	"cmp"
	"errors"
	"math"
	"time"

	"github.com/lightgw/lightgw/can"
)

// The reasons why a message is abandoned. The Conn stays usable after each.
var (
	ErrTimeout  = errors.New("ISO-TP: the peer stopped sending in the middle of a message")
	ErrSequence = errors.New("ISO-TP: a consecutive frame was lost")
	ErrOverflow = errors.New("ISO-TP: the message is too long for its receiver")
	ErrFlow     = errors.New("ISO-TP: the peer's flow control is invalid")
)

const (
	single      = 0x00
	first       = 0x10
	consecutive = 0x20
	flowControl = 0x30

	flowContinue = 0
	flowWait     = 1
	flowOverflow = 2

	maxShortLen = 4095        // of a first frame's 12 bits
	timeout     = time.Second // N_Bs and N_Cr
	maxWaits    = 16          // in a row
	never       = time.Duration(math.MaxInt64)
)

// Config says how a Conn sends. It receives frames of either format, padded or not.
type Config struct {
	ID            can.ID // of the frames that it sends
	FD            bool   // send CAN FD frames of up to 64 bytes
	BitRateSwitch bool   // with FD

	Pad     bool // fill short frames up to 8 bytes; longer ones are always filled to a valid length
	Padding byte

	BlockSize uint8         // frames that the peer may send between flow controls; 0: all
	STmin     time.Duration // the gap that the peer must leave, rounded up; at most 127 ms
	MinGap    time.Duration // between its own consecutive frames, even if the peer needs none
	MaxLen    int           // of a received message; 0: 4095
}

// Conn is one end of a connection. It sends one message and receives one at a time.
type Conn struct {
	cfg   Config
	send  func(*can.Frame)
	frame can.Frame
	in    reception
	out   transmission
}

// New returns an idle Conn. The frame given to send is valid only during the
// call, and send must not call the Conn.
func New(cfg Config, send func(*can.Frame)) *Conn {
	cfg.MaxLen = cmp.Or(cfg.MaxLen, maxShortLen)
	return &Conn{cfg: cfg, send: send, frame: can.Frame{
		ID: cfg.ID.ID, Extended: cfg.ID.Extended, FD: cfg.FD, BitRateSwitch: cfg.FD && cfg.BitRateSwitch,
	}}
}

// Receive takes a frame of the peer's; the caller picks those by their id. It
// returns the message that the frame completes, if any, which is valid until the
// next Receive. Malformed and unexpected frames are ignored.
func (c *Conn) Receive(now time.Duration, frame *can.Frame) ([]byte, error) {
	data := frame.Payload()
	if len(data) == 0 {
		return nil, nil
	}
	switch data[0] & 0xF0 {
	case single:
		return c.receiveSingle(frame), nil
	case first:
		return nil, c.receiveFirst(now, data)
	case consecutive:
		return c.receiveConsecutive(now, data)
	case flowControl:
		return nil, c.receiveFlow(now, data)
	}
	return nil, nil
}

// Update sends the frames that are due, and gives up on a silent peer. Call it at Due.
func (c *Conn) Update(now time.Duration) (err error) {
	if c.Receiving() && now >= c.in.deadline {
		c.in.missing, err = 0, ErrTimeout
	}
	for c.Sending() && now >= c.out.due {
		if c.out.awaitingFlow {
			return c.abandon(ErrTimeout)
		}
		c.sendConsecutive(now)
	}
	return err
}

// Due returns when Update next has something to do, or else the longest Duration.
func (c *Conn) Due() time.Duration {
	due := never
	if c.Receiving() {
		due = c.in.deadline
	}
	if c.Sending() {
		due = min(due, c.out.due)
	}
	return due
}

// Sending reports whether part of a message is still to be sent.
func (c *Conn) Sending() bool { return len(c.out.rest) > 0 }

// Receiving reports whether part of a message is still to come.
func (c *Conn) Receiving() bool { return c.in.missing > 0 }

func (c *Conn) frameLen() int {
	if c.cfg.FD {
		return can.MaxFDLen
	}
	return can.MaxClassicLen
}

// emit sends the header and as much of data as fits, and returns the rest.
func (c *Conn) emit(data []byte, header ...byte) (rest []byte) {
	payload := c.frame.Data[:c.frameLen()]
	taken := copy(payload[copy(payload, header):], data)
	used := len(header) + taken
	length := can.PaddedLen(used)
	if c.cfg.Pad {
		length = max(length, can.MaxClassicLen)
	}
	clear(payload[length:])
	for i := used; i < length; i++ {
		payload[i] = c.cfg.Padding
	}
	c.frame.Len = uint8(length)
	c.send(&c.frame)
	return data[taken:]
}
