package can

import (
	"encoding/binary"
	"fmt"
)

// The kernel's records, from linux/can.h:
//
//	byte  0..3           4       5         6..7      8..
//	      id and flags   length  FD flags  reserved  8 or 64 data bytes
const (
	classicRecordLen = 16
	fdRecordLen      = 72
	recordDataAt     = 8

	flagExtended = 1 << 31
	flagRemote   = 1 << 30
	flagError    = 1 << 29

	maxKernelFilters = 512
)

// word returns the id as records and filters hold it.
func (id ID) word() uint32 {
	if id.Extended {
		return id.ID | flagExtended
	}
	return id.ID
}

func (f *Frame) marshal(buffer *[fdRecordLen]byte) []byte {
	word := ID{f.ID, f.Extended}.word()
	if f.Remote {
		word |= flagRemote
	}
	clear(buffer[:])
	binary.NativeEndian.PutUint32(buffer[:], word)
	buffer[4], buffer[5] = f.Len, f.fdFlags()
	copy(buffer[recordDataAt:], f.Payload())
	if f.FD {
		return buffer[:]
	}
	return buffer[:classicRecordLen]
}

func (f *Frame) unmarshal(record []byte) {
	word, data := binary.NativeEndian.Uint32(record), record[recordDataAt:]
	*f = Frame{ID: word & MaxStandardID, Len: min(record[4], uint8(len(data)))}
	if word&flagExtended != 0 {
		f.ID, f.Extended = word&MaxExtendedID, true
	}
	if len(record) == fdRecordLen {
		f.FD, f.BitRateSwitch, f.ErrorPassive = true, record[5]&1 != 0, record[5]&2 != 0
	} else {
		f.Remote = word&flagRemote != 0
	}
	copy(f.Payload(), data)
}

func isErrorRecord(record []byte) bool {
	return binary.NativeEndian.Uint32(record)&flagError != 0
}

// filter passes a record whose id word, under the mask, equals word.
type filter struct{ word, mask uint32 }

// filters returns the kernel's filters. Where it cannot hold one for each id,
// neighbouring ids share one, and wanted holds the ids for Read to pick out.
func (o Options) filters() (filters []filter, wanted map[ID]bool, err error) {
	if o.All {
		return []filter{{}}, nil, nil
	}
	wanted = make(map[ID]bool, len(o.IDs))
	for _, id := range o.IDs {
		if err := (&Frame{ID: id.ID, Extended: id.Extended}).Validate(); err != nil {
			return nil, nil, fmt.Errorf("cannot listen: %w", err)
		}
		wanted[id] = true
	}
	if len(wanted) <= maxKernelFilters {
		return filtersIgnoring(0, o.IDs), nil, nil
	}
	for lowBits := 1; ; lowBits++ {
		filters = filtersIgnoring(lowBits, o.IDs)
		if len(filters) <= maxKernelFilters {
			return filters, wanted, nil
		}
	}
}

func filtersIgnoring(lowBits int, ids []ID) (filters []filter) {
	seen := map[filter]bool{}
	for _, id := range ids {
		// These exact masks let the kernel look an id up, not try each filter in turn.
		mask := uint32(MaxStandardID)
		if id.Extended {
			mask = MaxExtendedID
		}
		mask = mask>>lowBits<<lowBits | flagExtended | flagRemote
		if f := (filter{id.word() & mask, mask}); !seen[f] {
			seen[f] = true
			filters = append(filters, f)
		}
	}
	return filters
}
