package canlog

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// open finds the format by the first bytes, unpacking them if need be.
func (r *Reader) open() error {
	input, head, err := peekSignature(r.input)
	if err == nil && bytes.HasPrefix(head, []byte("\x1F\x8B")) {
		input, head, err = peekSignature(&gzipReader{packed: input})
	}
	if err != nil {
		return err
	}
	if bytes.HasPrefix(head, []byte(blfSignature)) {
		r.format = "BLF"
		r.source, err = openBLF(input, &r.state)
		return err
	}
	if err := refuseForeign(head); err != nil {
		return err
	}
	text, format, err := openText(input, &r.state)
	if err != nil {
		return err
	}
	r.source, r.format = text, format
	r.candump, _ = text.parser.(*candumpParser)
	return nil
}

// peekSignature returns the signature at the start of r, and a reader that still holds it.
func peekSignature(r io.Reader) (*bufio.Reader, []byte, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(4)
	if errors.Is(err, io.EOF) {
		return bufio.NewReader(bytes.NewReader(head)), head, nil
	}
	return buffered, head, err
}

// gzipReader says what gzip's errors mean, apart from io.ErrUnexpectedEOF.
type gzipReader struct {
	packed   io.Reader
	unpacked *gzip.Reader
}

func (g *gzipReader) Read(p []byte) (n int, err error) {
	if g.unpacked == nil {
		g.unpacked, err = gzip.NewReader(g.packed)
	}
	if err == nil {
		n, err = g.unpacked.Read(p)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("cannot unpack the gzip data: %w; copy or compress the log again", err)
	}
	return n, err
}

// refuseForeign recognises file types that are often mistaken for a readable log.
func refuseForeign(head []byte) error {
	const (
		unpack  = "unpack it first"
		convert = "convert it to ASC, BLF or candump -l"
	)
	for _, foreign := range []struct{ signature, name, fix string }{
		{"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save it as CSV"},
		{"7z\xBC\xAF", "a 7z archive", unpack},
		{"Rar!", "a RAR archive", unpack},
		{"\xFD7zX", "compressed with xz", unpack},
		{"\x28\xB5\x2F\xFD", "compressed with zstd", unpack},
		{"BZh", "compressed with bzip2", unpack},
		{"\x1F\x8B", "gzipped twice", unpack},
		{"MDF ", "an MDF file", convert},
		{"UnFi", "an unfinalised MDF file", convert},
		{"\xD4\xC3\xB2\xA1", "a pcap capture", convert},
		{"\x4D\x3C\xB2\xA1", "a pcap capture", convert},
		{"\n\r\r\n", "a pcapng capture", convert},
	} {
		if bytes.HasPrefix(head, []byte(foreign.signature)) {
			return fmt.Errorf("the file is %s; %s", foreign.name, foreign.fix)
		}
	}
	return nil
}
