package canlog

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/lightgw/lightgw/can"
)

// Object types, with Vector's names.
const (
	messageObject       = 1   // CAN_MESSAGE
	errorObject         = 2   // CAN_ERROR
	containerObject     = 10  // LOG_CONTAINER
	extendedErrorObject = 73  // CAN_ERROR_EXT
	message2Object      = 86  // CAN_MESSAGE2
	fdMessageObject     = 100 // CAN_FD_MESSAGE
	fdMessage64Object   = 101 // CAN_FD_MESSAGE_64
	fdErrorObject       = 104 // CAN_FD_ERROR_64
	restorePointObject  = 115 // the file's own index
)

const (
	objectHeaderBytes = 32  // at least; the flags are at 16 and the time stamp at 24
	frameObjectBytes  = 256 // more than the header and the fields that we read
	tenMicroseconds   = 1   // in the flags; else time stamps are nanoseconds
	blfExtendedFlag   = 1 << 31
	blfRemoteFlag     = 0x80
	transmitRequest   = 2 // a direction: the frame is logged again once it is sent
)

var errShortObject = errors.New("the object is too short for a frame")

// blfSource reads Vector's binary logging format.
type blfSource struct {
	*state
	objects    *bufio.Reader
	file       *countingReader
	statedSize uint64 // zero, or too small, in a file that was never closed
	ended      bool
}

type countingReader struct {
	input io.Reader
	count uint64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.input.Read(p)
	c.count += uint64(n)
	return n, err
}

func openBLF(r io.Reader, s *state) (source, error) {
	counted := &countingReader{input: r}
	file := bufio.NewReaderSize(counted, 64<<10)
	head, err := file.Peek(24) // signature, header size, versions, file size
	var statedSize uint64
	if err == nil {
		statedSize = le.Uint64(head[16:])
		err = discard(file, int64(le.Uint32(head[4:])))
	}
	if errors.Is(unexpected(err), io.ErrUnexpectedEOF) {
		err = damagedBLF("it ends within its header")
	}
	objects := bufio.NewReader(&containerReader{file: file})
	return &blfSource{state: s, objects: objects, file: counted, statedSize: statedSize}, err
}

func (b *blfSource) next(record *Record) (entry, error) {
	if b.ended {
		return 0, io.EOF
	}
	b.line++
	header, err := peekObject(b.objects)
	if err != nil {
		return 0, b.end(err)
	}
	object, err := b.objects.Peek(int(min(header.size, frameObjectBytes)))
	if err != nil {
		return 0, b.end(unexpected(err))
	}
	found, damage := b.parseObject(header, object, record)
	if err := discard(b.objects, header.size); err != nil {
		return 0, b.end(err)
	}
	if damage != nil {
		return 0, Notice{Damaged, b.line, damage.Error()}
	}
	return found, nil
}

func (b *blfSource) end(err error) error {
	b.ended = true
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF) && b.statedSize > b.file.count+maxPaddingBytes:
		return Notice{CutOff, b.line, "the file is cut off here"}
	case errors.Is(err, io.EOF):
		return io.EOF
	}
	return fmt.Errorf("object %d: %w", b.line, err)
}

func (b *blfSource) parseObject(header objectHeader, object []byte, record *Record) (entry, error) {
	switch header.kind {
	case messageObject, message2Object, fdMessageObject, fdMessage64Object:
	case errorObject, extendedErrorObject, fdErrorObject:
		return errorFrameEntry, nil
	case restorePointObject:
		return headerEntry, nil
	default:
		return eventEntry, nil
	}
	if header.headerBytes < objectHeaderBytes || header.headerBytes > len(object) {
		return 0, errShortObject
	}
	unit, stamp := time.Nanosecond, int64(le.Uint64(object[24:]))
	if le.Uint32(object[16:]) == tenMicroseconds {
		unit = 10 * time.Microsecond
	}
	if limit := int64(maxTime / unit); stamp > limit || stamp < -limit {
		return 0, errors.New("the time stamp is more than 146 years")
	}
	record.Time = time.Duration(stamp) * unit
	if header.kind == fdMessage64Object {
		return b.parseMessage64(object, header.headerBytes, record)
	}
	return b.parseMessage(object[header.headerBytes:], header.kind == fdMessageObject, record)
}

// parseMessage reads a CAN_MESSAGE or CAN_MESSAGE2, or a CAN_FD_MESSAGE, which starts alike:
//
//	0 channel   2 flags   3 DLC   4 id   8 data
//	0 channel   2 flags   3 DLC   4 id   13 FD flags   14 valid bytes   20 data
func (b *blfSource) parseMessage(body []byte, hasFDFields bool, record *Record) (entry, error) {
	const edl, brs, esi = 1, 2, 4
	dataAt := 8
	if hasFDFields {
		dataAt = 20
	}
	if len(body) < dataAt {
		return 0, errShortObject
	}
	b.setAddress(record, le.Uint16(body), le.Uint32(body[4:]))
	frame := &record.Frame
	frame.Remote, frame.Len = body[2]&blfRemoteFlag != 0, lengthOf(uint32(body[3]), false)
	if hasFDFields && body[13]&edl != 0 {
		frame.FD, frame.BitRateSwitch, frame.ErrorPassive = true, body[13]&brs != 0, body[13]&esi != 0
		frame.Len = min(body[14], can.MaxFDLen)
	}
	return frameEntry, setPayload(frame, body[dataAt:])
}

// parseMessage64 reads a CAN_FD_MESSAGE_64, which may also hold a classic frame:
//
//	0 channel   1 DLC   2 valid bytes   4 id   12 flags   34 direction   35 end of data   40 data
func (b *blfSource) parseMessage64(object []byte, headerBytes int, record *Record) (entry, error) {
	const dataAt = 40
	body := object[headerBytes:]
	if len(body) < dataAt {
		return 0, errShortObject
	}
	if body[34] == transmitRequest {
		return eventEntry, nil
	}
	b.setAddress(record, uint16(body[0]), le.Uint32(body[4:]))
	frame, flags := &record.Frame, le.Uint32(body[12:])
	frame.Remote, frame.Len = flags&vectorRemote != 0, lengthOf(uint32(body[1]), false)
	if flags&vectorFD != 0 {
		frame.FD, frame.BitRateSwitch, frame.ErrorPassive = true, flags&vectorBitRateSwitch != 0, flags&vectorErrorPassive != 0
		frame.Len = min(body[2], can.MaxFDLen)
	}
	data := body[dataAt:]
	if stored := int(body[35]) - headerBytes - dataAt; stored >= 0 && stored < len(data) {
		data = data[:stored]
	}
	if setPayload(frame, data) != nil {
		b.report(Assumed, fmt.Sprintf("the object holds only %d of its %d data bytes, so the rest are taken as zeros", len(data), frame.Len))
	}
	return frameEntry, nil
}

func (b *blfSource) setAddress(record *Record, channel uint16, id uint32) {
	var digits [5]byte
	record.Channel = b.channel(strconv.AppendUint(digits[:0], uint64(channel), 10))
	record.Frame.ID, record.Frame.Extended = id&can.MaxExtendedID, id&blfExtendedFlag != 0
}

func setPayload(frame *can.Frame, data []byte) error {
	if frame.Remote && !frame.FD {
		return nil
	}
	if n := copy(frame.Data[:frame.Len], data); n < int(frame.Len) {
		return missingBytes(n, frame)
	}
	return nil
}
