package dtc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

// The form on disk, with big-endian numbers. Every version keeps the first two fields and the last.
//
//	"LGWFAULT" version(2) cycle(4) wrong keys(1) {entry} CRC-32(4)
//	entry: DTC(3) status(1) occurrences(1), and unless that is 0: ageing(1) first(13) latest(13)
//
// A DTC that has not been tested since it was cleared has no entry.
const (
	magic   = "LGWFAULT"
	version = 1

	headerLen  = len(magic) + 2 + 4 + 1
	entryLen   = 5
	historyLen = 1 + 2*len(Snapshot{})
)

var errCutEntry = errors.New("it ends in the middle of an entry")

// Encode returns the state's form on disk.
func (s *State) Encode() []byte {
	data := append(make([]byte, 0, headerLen+entryLen*len(s.Entries)+crc32.Size), magic...)
	data = binary.BigEndian.AppendUint16(data, version)
	data = append(binary.BigEndian.AppendUint32(data, s.Cycle), s.WrongKeys)
	for i := range s.Entries {
		e := &s.Entries[i]
		if e.Status == untested {
			continue
		}
		data = append(binary.BigEndian.AppendUint32(data, e.Number<<8|uint32(e.Status)), e.Occurrences)
		if e.Occurrences > 0 {
			data = append(append(append(data, e.Ageing), e.First[:]...), e.Latest[:]...)
		}
	}
	return binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// Decode reads what Encode wrote.
func Decode(data []byte) (State, error) {
	end := len(data) - crc32.Size
	if end < headerLen || !bytes.HasPrefix(data, []byte(magic)) {
		return State{}, errors.New("it has no fault memory header")
	}
	if crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return State{}, errors.New("its checksum is wrong")
	}
	header := data[len(magic):headerLen]
	if found := binary.BigEndian.Uint16(header); found != version {
		return State{}, fmt.Errorf("it has version %d, and this lightgw reads version %d", found, version)
	}
	entries, err := decodeEntries(data[headerLen:end])
	if err != nil {
		return State{}, err
	}
	return State{Cycle: binary.BigEndian.Uint32(header[2:]), WrongKeys: header[6], Entries: entries}, nil
}

func decodeEntries(data []byte) (entries []Entry, err error) {
	for len(data) > 0 {
		if len(data) < entryLen {
			return nil, errCutEntry
		}
		e := Entry{Number: uds.Uint(data[:3]), Status: uds.Status(data[3]), Occurrences: data[4]}
		data = data[entryLen:]
		if e.Occurrences > 0 {
			if len(data) < historyLen {
				return nil, errCutEntry
			}
			e.Ageing, e.First, e.Latest = data[0], Snapshot(data[1:]), Snapshot(data[1+len(e.First):])
			data = data[historyLen:]
		}
		entries = append(entries, e)
	}
	return entries, nil
}
