package canlog

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A BLF is a file header and then objects. Most are containers, whose contents
// join into a second stream of objects; one of those may span containers.
const (
	blfSignature    = "LOGG"
	objectSignature = "LOBJ"

	baseHeaderBytes      = 16 // signature, header size, version, object size, type
	containerHeaderBytes = 32
	maxPaddingBytes      = 7
	maxContainerBytes    = 32 << 20 // Vector's tools write 128 KiB

	uncompressed   = 0
	zlibCompressed = 2
)

var le = binary.LittleEndian

var errLargeContainer = fmt.Errorf("a BLF container is larger than the limit of %d MiB; export the log again", maxContainerBytes>>20)

type objectHeader struct {
	headerBytes int
	size        int64
	kind        uint32
}

// peekObject skips padding and returns the header of the object that r then starts with.
func peekObject(r *bufio.Reader) (objectHeader, error) {
	for junk := 0; junk <= maxPaddingBytes; {
		head, err := r.Peek(baseHeaderBytes)
		switch {
		case len(head) == 0:
			return objectHeader{}, err
		case !bytes.HasPrefix([]byte(objectSignature), head[:min(len(head), len(objectSignature))]):
			if head[0] != 0 {
				junk++
			}
			_, _ = r.Discard(1) // it is in the buffer
		case err != nil:
			return objectHeader{}, unexpected(err)
		case le.Uint32(head[8:]) < baseHeaderBytes:
			return objectHeader{}, damagedBLF("an object is smaller than its header")
		default:
			return objectHeader{int(le.Uint16(head[4:])), int64(le.Uint32(head[8:])), le.Uint32(head[12:])}, nil
		}
	}
	return objectHeader{}, damagedBLF("no object starts where one should")
}

func damagedBLF(cause string) error {
	return fmt.Errorf("the BLF is damaged: %s; copy or export it again", cause)
}

// unexpected is for an error in the middle of something.
func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func discard(r *bufio.Reader, size int64) error {
	for size > 0 {
		n, err := r.Discard(int(min(size, 1<<30)))
		size -= int64(n)
		if err != nil {
			return unexpected(err)
		}
	}
	return nil
}

// containerReader gives the contents of a BLF's containers, and the objects outside them.
type containerReader struct {
	file     *bufio.Reader
	contents bytes.Buffer // whole, so that its checksum is good before any frame is used
	err      error        // what follows contents
}

func (c *containerReader) Read(p []byte) (int, error) {
	for c.contents.Len() == 0 {
		if c.err != nil {
			return 0, c.err
		}
		c.err = c.load()
		if c.err != nil && !errors.Is(c.err, io.ErrUnexpectedEOF) {
			c.contents.Reset()
		}
	}
	return c.contents.Read(p)
}

func (c *containerReader) load() error {
	c.contents.Reset()
	header, err := peekObject(c.file)
	switch {
	case err != nil:
		return err
	case header.size > maxContainerBytes:
		return errLargeContainer
	case header.kind != containerObject:
		return c.copy(header.size)
	case header.size < containerHeaderBytes:
		return damagedBLF("a container is smaller than its header")
	}
	var head [containerHeaderBytes]byte
	if _, err := io.ReadFull(c.file, head[:]); err != nil {
		return unexpected(err)
	}
	switch method := le.Uint16(head[16:]); {
	case le.Uint32(head[24:]) > maxContainerBytes:
		return errLargeContainer
	case method == uncompressed:
		return c.copy(header.size - containerHeaderBytes)
	case method == zlibCompressed:
		return c.inflate(header.size - containerHeaderBytes)
	default:
		return damagedBLF(fmt.Sprintf("a container has the unknown compression method %d", method))
	}
}

func (c *containerReader) copy(size int64) error {
	_, err := io.CopyN(&c.contents, c.file, size)
	return unexpected(err)
}

func (c *containerReader) inflate(size int64) error {
	packed := &io.LimitedReader{R: c.file, N: size}
	inflater, err := zlib.NewReader(packed)
	if err == nil {
		_, err = c.contents.ReadFrom(io.LimitReader(inflater, maxContainerBytes+1))
	}
	switch {
	case c.contents.Len() > maxContainerBytes:
		return errLargeContainer
	case err == nil:
		return discard(c.file, packed.N)
	case errors.Is(err, io.ErrUnexpectedEOF) && packed.N > 0:
		return err
	}
	return damagedBLF("a container cannot be unpacked (" + err.Error() + ")")
}
