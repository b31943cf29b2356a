package dtc

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

var twoDTCs = []uds.DTC{{Number: 0x9A1013}, {Number: 0xE69787}}

func blank() Snapshot { return Snapshot{} }

func TestStatusAndUrgency(t *testing.T) {
	m := NewMemory(twoDTCs, State{})
	pass, fail := func() { m.Pass(0) }, func() { m.Fail(0, blank) }
	for i, step := range []struct {
		do      func()
		status  uds.Status
		unsaved Urgency
	}{
		{func() {}, 0x50, Later},
		{pass, 0x00, Later},
		{pass, 0x00, Saved},
		{fail, 0x2F, Now},
		{fail, 0x2F, Saved},
		{pass, 0x2E, Later},
		{fail, 0x2F, Later},
		{pass, 0x2E, Later},
		{m.NewCycle, 0x6C, Later},
		{m.NewCycle, 0x6C, Later}, // an untested cycle is not a clean one
		{pass, 0x2C, Later},
		{m.NewCycle, 0x68, Later},
		{fail, 0x2F, Now},
		{func() { m.Clear(0xE69787) }, 0x2F, Later},
		{func() { m.Clear(uds.AllDTCs) }, 0x50, Now},
	} {
		step.do()
		if m.Find(0x9A1013).Status != step.status || m.Unsaved() != step.unsaved {
			t.Errorf("step %d: status %02X and urgency %d, want %02X and %d", i, byte(m.Find(0x9A1013).Status), m.Unsaved(), byte(step.status), step.unsaved)
		}
		m.Encode()
	}
}

func TestOccurrencesStopAt255(t *testing.T) {
	m := NewMemory(twoDTCs, State{})
	for range 300 {
		m.Fail(0, blank)
		m.Pass(0)
	}
	if got := m.State().Entries[0].Occurrences; got != 255 {
		t.Errorf("got %d", got)
	}
}

func TestAChangedConfigurationKeepsItsFailures(t *testing.T) {
	old := NewMemory(twoDTCs, State{})
	old.Fail(0, blank)
	old.Pass(1)
	others := []uds.DTC{{Number: 0x111111}}
	stored, err := Decode(NewMemory(others, *old.State()).Encode())
	if orphans := Orphans(others, stored); err != nil || len(orphans) != 1 || orphans[0].Number != 0x9A1013 {
		t.Fatalf("got %v, %v", orphans, err)
	}
	if e := NewMemory(twoDTCs, stored).State().Entries[0]; e.Occurrences != 1 {
		t.Errorf("back in the configuration, it is %+v", e)
	}
	m := NewMemory(others, stored)
	m.Clear(uds.AllDTCs)
	if len(m.State().Entries) != 1 {
		t.Errorf("after a clear: %+v", m.State())
	}
}

func version1(t testing.TB) []byte {
	t.Helper()
	text, err := os.ReadFile("testdata/version1.hex")
	if err != nil {
		t.Fatal(err)
	}
	data, err := hex.DecodeString(strings.Join(strings.Fields(string(text)), ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Vehicles hold files like this one. Every later lightgw must read it.
func TestVersion1(t *testing.T) {
	want := State{Cycle: 300, WrongKeys: 2, Entries: []Entry{
		{Number: 0xA17711},
		{
			Number: 0xA17713, Status: 0x2C, Occurrences: 7, Ageing: 3,
			First:  Snapshot{0, 0, 0, 9, 0, 0, 0, 60, 0, 0xD7, 0x68, 3, 100},
			Latest: Snapshot{0, 0, 1, 40, 0, 0, 0, 5, 1, 0xD7, 0x68, 4, 0},
		},
		{Number: 0xC00188, Status: 0x60},
	}}
	if got, err := Decode(version1(t)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got := want.Encode(); !bytes.Equal(got, version1(t)) {
		t.Errorf("wrote %X", got)
	}
	if uds.SnapshotLayout.Size() != len(Snapshot{}) {
		t.Error("the snapshot's layout has changed, which needs a new version")
	}
}

func TestDamageIsNoticed(t *testing.T) {
	data := version1(t)
	for bit := range 8 * len(data) {
		flipped := bytes.Clone(data)
		flipped[bit/8] ^= 1 << (bit % 8)
		for _, damaged := range [][]byte{flipped, data[:bit/8]} {
			if _, err := Decode(damaged); err == nil {
				t.Fatalf("%X is taken", damaged)
			}
		}
	}
	if _, err := Decode(sealed([]byte("LGWFAULT\x00\x02 and so on"))); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version: %v", err)
	}
}

func sealed(data []byte) []byte {
	return binary.BigEndian.AppendUint32(bytes.Clone(data), crc32.ChecksumIEEE(data))
}

func FuzzDecode(f *testing.F) {
	data := version1(f)
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		state, err := Decode(sealed(body))
		if err != nil {
			return
		}
		once := NewMemory(twoDTCs, state).Encode()
		if again, err := Decode(once); err != nil || !bytes.Equal(again.Encode(), once) {
			t.Errorf("%X does not read back: %v", once, err)
		}
	})
}
