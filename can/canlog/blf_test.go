package canlog_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
)

var le = binary.LittleEndian

const (
	stored   = 0
	deflated = 2
)

// fields lays out values in little-endian order.
func fields(values ...any) (data []byte) {
	for _, value := range values {
		var err error
		if data, err = binary.Append(data, le, value); err != nil {
			panic(err)
		}
	}
	return data
}

func blfFile(objects ...[]byte) []byte {
	body := slices.Concat(objects...)
	return fields([]byte("LOGG"), uint32(144), [8]byte{}, uint64(144+len(body)), [120]byte{}, body)
}

// rawObject pads as Vector's tools do: by the remainder, not up to a multiple.
func rawObject(headerBytes uint16, kind uint32, rest []byte) []byte {
	size := 16 + len(rest)
	return fields([]byte("LOBJ"), headerBytes, uint16(1), uint32(size), kind, rest, make([]byte, size%4))
}

func container(method uint16, contents []byte) []byte {
	data := contents
	if method == deflated {
		var packed bytes.Buffer
		writer := zlib.NewWriter(&packed)
		_, _ = writer.Write(contents) // a Buffer cannot fail
		_ = writer.Close()
		data = packed.Bytes()
	}
	return rawObject(16, 10, fields(method, [6]byte{}, uint32(len(contents)), [4]byte{}, data))
}

func object(kind uint32, nanoseconds uint64, body []byte) []byte {
	return rawObject(32, kind, fields(uint32(2), [4]byte{}, nanoseconds, body))
}

func classicBody(flags, dlc uint8, id uint32) []byte {
	return fields(uint16(1), flags, dlc, id, [8]byte{1, 2, 3, 4, 5, 6, 7, 8})
}

func fdBody(fdFlags, dlc, length uint8) []byte {
	return fields(uint16(2), uint8(0), dlc, uint32(0x123), [5]byte{}, fdFlags, length, [5]byte{}, [64]byte{1, 2, 11: 12})
}

func fd64Body(flags uint32, dlc, length, direction, dataEnd uint8, data ...byte) []byte {
	return fields(uint8(3), dlc, length, uint8(0), uint32(0x123), uint32(0), flags, [18]byte{}, direction, dataEnd, uint32(0), data)
}

var sampleObjects = slices.Concat(
	object(1, 1e6, classicBody(0, 2, 0x123)),
	object(86, 2e6, append(classicBody(0x80, 3, 0x80000123), make([]byte, 8)...)),
	rawObject(40, 1, fields(uint32(1), [4]byte{}, uint64(300), uint64(0), classicBody(1, 15, 0x123))), // header version 2, in 10 µs
	object(65, 4e6, []byte("a remark.")),
	object(73, 5e6, make([]byte, 32)),
	object(100, 6e6, fdBody(3, 9, 12)),
	object(100, 7e6, fdBody(0, 2, 2)),
	object(101, 8e6, fd64Body(0x5000, 2, 2, 0, 0, 1, 2, 0, 0)),
	object(101, 9e6, fd64Body(0x0010, 4, 0, 0, 0)),
	object(101, 10e6, fd64Body(0x1000, 1, 1, 2, 0, 1)),
	object(101, 11e6, fd64Body(0x1000, 4, 4, 0, 74, 1, 2, 0xEE, 0xEE)),
	object(101, 12e6, fd64Body(0x1010, 1, 1, 0, 0, 1)),
	object(1, 13e6, classicBody(0, 1, 0x4444444)),
	object(1, 14e6, []byte{1, 0}),
	object(1, 1<<63, classicBody(0, 1, 0x123)),
	object(115, 0, make([]byte, 24)),
)

const sampleTranscript = `1: 1ms "1" 123#0102
2: 2ms "1" 00000123#R3
3: 3ms "1" 123#0102030405060708
4: event: not a CAN frame
5: error frame: error frame
6: 6ms "2" 123##101020000000000000000000C
7: 7ms "2" 123#0102
8: 8ms "3" 123##20102
9: 9ms "3" 123#R4
10: event: not a CAN frame
11: assumed: the object holds only 2 of its 4 data bytes, so the rest are taken as zeros
11: 11ms "3" 123##001020000
12: assumed: CAN FD has no remote frames, so the remote flag is ignored
12: 12ms "3" 123##001
13: assumed: id 4444444 needs more than 11 bits, so it is taken as extended
13: 13ms "1" 04444444#01
14: damaged: the object is too short for a frame
15: damaged: the time stamp is more than 146 years
`

func TestBLFLayouts(t *testing.T) {
	whole := blfFile(container(deflated, sampleObjects))
	neverClosed := slices.Clone(whole)
	clear(neverClosed[16:24])
	for name, log := range map[string][]byte{
		"one container":  whole,
		"no containers":  blfFile(sampleObjects),
		"gzipped":        gzipped(whole),
		"never closed":   neverClosed,
		"trailing zeros": slices.Concat(whole, make([]byte, 5000)),
	} {
		expectTranscript(t, name, log, sampleTranscript)
	}
}

func TestBLFObjectsSpanContainers(t *testing.T) {
	for at := range 250 {
		log := blfFile(container(stored, sampleObjects[:at]), container(stored, nil), container(stored, sampleObjects[at:]))
		expectTranscript(t, "split", log, sampleTranscript)
	}
}

func TestBLFDamageEndsTheLog(t *testing.T) {
	frame := object(1, 0, classicBody(0, 1, 0x123))
	changed := func(data []byte, at int, value uint32) []byte {
		le.PutUint32(data[at:], value)
		return data
	}
	packed := container(deflated, frame)
	for _, test := range []struct {
		want   string
		second []byte
	}{
		{"limit of 32 MiB", changed(container(stored, frame), 8, 32<<20+1)},
		{"limit of 32 MiB", changed(container(deflated, frame), 24, 32<<20+1)},
		{"limit of 32 MiB", changed(container(deflated, make([]byte, 32<<20+1)), 24, 100)},
		{"invalid checksum", changed(packed, int(le.Uint32(packed[8:]))-4, 0)},
		{"compression method 7", container(7, frame)},
		{"container is smaller than its header", changed(container(stored, frame), 8, 20)},
		{"object is smaller than its header", container(stored, changed(slices.Clone(frame), 8, 0))},
		{"no object starts", []byte("this is no object at all")},
	} {
		records, _, err := readAll(blfFile(container(deflated, frame), test.second))
		if len(records) != 1 || err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %d frames and %v, want 1 and %q", len(records), err, test.want)
		}
	}
}
