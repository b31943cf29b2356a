package can

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	einride "go.einride.tech/can"
	"go.einride.tech/can/pkg/socketcan"
)

func classicPeerFrame(f Frame) einride.Frame {
	return einride.Frame{ID: f.ID, IsExtended: f.Extended, IsRemote: f.Remote, Length: f.Len, Data: [8]byte(f.Data[:8])}
}

func TestRecords(t *testing.T) {
	var buffer [fdRecordLen]byte
	var got Frame // reused, to show that nothing of an earlier frame stays
	for text, want := range examples {
		record := want.marshal(&buffer)
		if got.unmarshal(record); got != want {
			t.Errorf("%s came back as %+v", text, got)
		}
		if want.FD {
			continue
		}
		var peer socketcan.Frame
		if peer.UnmarshalBinary(record); peer.DecodeFrame() != classicPeerFrame(want) {
			t.Errorf("einride/can reads %s as %v", text, peer.DecodeFrame())
		}
	}
}

func TestErrorFrames(t *testing.T) {
	// The numbers are those of linux/can/error.h.
	for name, c := range map[string]struct {
		classes          uint32
		controller       byte
		event            error
		overrun, passive bool
	}{
		"bus-off":                   {classes: 0x040, event: ErrBusOff},
		"restarted and active":      {classes: 0x104, controller: 0x40, event: ErrRestarted},
		"bus-off with an overrun":   {classes: 0x044, controller: 0x01, event: ErrBusOff, overrun: true},
		"passive with counters":     {classes: 0x204, controller: 0x20, passive: true},
		"passive with an overrun":   {classes: 0x004, controller: 0x11, overrun: true, passive: true},
		"warning":                   {classes: 0x004, controller: 0x0C},
		"no ack, with a stray byte": {classes: 0x020, controller: 0xFF},
	} {
		record := func() []byte {
			return append(binary.NativeEndian.AppendUint32(nil, flagError|c.classes), 8, 0, 0, 0, 0, c.controller, 0, 0, 0, 0, 0, 0)
		}
		if got := busEvent(record(), false); got != c.event { //nolint:errorlint // callers may compare it so
			t.Errorf("%s: got %v, want %v", name, got, c.event)
		}
		got, _ := errors.AsType[*ErrorFrame](busEvent(record(), true))
		if !errors.Is(got.Unwrap(), c.event) || got.Overrun() != c.overrun || got.Passive() != c.passive {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestFiltersPassEveryID(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, 512, 513, 3000} {
		var ids []ID
		for i := range uint32(count) {
			ids = append(ids, ID{ID: i / 2})
			if i%2 == 1 {
				ids[i] = ID{random.Uint32N(MaxExtendedID), true}
			}
		}
		filters, wanted, err := Options{IDs: slices.Concat(ids, ids)}.filters()
		if err != nil || len(filters) > maxKernelFilters || (wanted == nil) != (count <= maxKernelFilters) {
			t.Fatalf("%d ids: %d filters, %d ids left to Read, %v", count, len(filters), len(wanted), err)
		}
		for _, id := range ids {
			if !slices.ContainsFunc(filters, func(f filter) bool { return id.word()&f.mask == f.word }) {
				t.Fatalf("%d ids: no filter passes %v", count, id)
			}
		}
	}
}

func TestDialRefusesAnImpossibleID(t *testing.T) {
	if _, err := Dial("can0", Options{IDs: []ID{{ID: 0x800}}}); err == nil || !strings.Contains(err.Error(), "11 bits") {
		t.Errorf("got %v", err)
	}
}
