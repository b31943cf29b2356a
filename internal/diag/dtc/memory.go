// Package dtc is the fault memory: the status of each trouble code, the test
// results that drive it, and its form on disk. It does no I/O and reads no clock.
package dtc

import (
	"slices"

	"github.com/lightgw/lightgw/internal/diag/uds"
)

// AgeingCycles is how many clean operation cycles end a confirmed fault.
const AgeingCycles = 40

const untested = uds.UntestedSinceClear | uds.UntestedThisCycle

// Snapshot is a record of uds.SnapshotLayout.
type Snapshot [13]byte

// Entry is what is known of one DTC.
type Entry struct {
	Number        uint32
	Status        uds.Status
	Occurrences   uint8 // 0: there are no snapshots
	Ageing        uint8 // clean cycles since it last failed
	First, Latest Snapshot
}

// State is all that outlives the process.
type State struct {
	Cycle     uint32
	WrongKeys uint8 // since the last right one
	Entries   []Entry
}

// Urgency says how soon a change should reach the disk.
type Urgency uint8

// The urgencies.
const (
	Saved Urgency = iota
	Later
	Now
)

// Memory keeps a State. Its Entries start with the configuration's DTCs, in
// their order, and go on with stored failures of DTCs that it no longer has.
type Memory struct {
	state      State
	configured int
	unsaved    Urgency
}

// NewMemory takes up a stored state, in a new operation cycle.
func NewMemory(dtcs []uds.DTC, stored State) *Memory {
	m := arrange(dtcs, stored)
	m.NewCycle()
	return m
}

// For returns the same memory for other DTCs, in the same operation cycle.
func (m *Memory) For(dtcs []uds.DTC) *Memory {
	n := arrange(dtcs, m.state)
	n.unsaved = m.unsaved
	for i := n.configured; i < len(n.state.Entries); i++ {
		n.state.Entries[i].Status &^= uds.TestFailed // nothing will test it again, so it must not be failing for ever
	}
	return n
}

func arrange(dtcs []uds.DTC, stored State) *Memory {
	m := &Memory{state: State{Cycle: stored.Cycle, WrongKeys: stored.WrongKeys}, configured: len(dtcs)}
	known := map[uint32]Entry{}
	for _, e := range stored.Entries {
		known[e.Number] = e
	}
	for _, d := range dtcs {
		e, found := known[d.Number]
		if !found {
			e = Entry{Number: d.Number, Status: untested}
		}
		m.state.Entries = append(m.state.Entries, e)
	}
	m.state.Entries = append(m.state.Entries, Orphans(dtcs, stored)...)
	return m
}

// Orphans returns the stored failures whose DTCs are not among dtcs.
func Orphans(dtcs []uds.DTC, stored State) []Entry {
	configured := map[uint32]bool{}
	for _, d := range dtcs {
		configured[d.Number] = true
	}
	return slices.DeleteFunc(slices.Clone(stored.Entries), func(e Entry) bool {
		return configured[e.Number] || e.Status&uds.FailedSinceClear == 0
	})
}

// State returns the present state, for reading only.
func (m *Memory) State() *State { return &m.state }

// Find returns a DTC's entry, or nil.
func (m *Memory) Find(number uint32) *Entry {
	if i := slices.IndexFunc(m.state.Entries, func(e Entry) bool { return e.Number == number }); i >= 0 {
		return &m.state.Entries[i]
	}
	return nil
}

// Unsaved says how urgent the changes since the last Encode are.
func (m *Memory) Unsaved() Urgency { return m.unsaved }

// Encode returns the state for the disk, and counts it as saved.
func (m *Memory) Encode() []byte {
	m.unsaved = Saved
	return m.state.Encode()
}

func (m *Memory) changed(urgency Urgency) { m.unsaved = max(m.unsaved, urgency) }

// SetWrongKeys sets State.WrongKeys.
func (m *Memory) SetWrongKeys(count uint8) {
	if m.state.WrongKeys != count {
		m.state.WrongKeys = count
		m.changed(Now)
	}
}

// Pass notes that the test of the entry with this index has passed.
func (m *Memory) Pass(index int) {
	if e := &m.state.Entries[index]; e.Status&(uds.TestFailed|untested) != 0 {
		e.Status &^= uds.TestFailed | untested
		m.changed(Later)
	}
}

// Fail notes that it has failed. It takes a snapshot if that is a new occurrence.
func (m *Memory) Fail(index int, snapshot func() Snapshot) {
	e := &m.state.Entries[index]
	if e.Status&uds.TestFailed == 0 {
		e.Latest = snapshot()
		if e.Occurrences == 0 {
			e.First = e.Latest
		}
		e.Occurrences = min(e.Occurrences, 254) + 1
		m.changed(Later) // a loose contact must not wear out the flash
	}
	if e.Status&uds.FailedThisCycle == 0 {
		m.changed(Now)
	}
	e.Status, e.Ageing = uds.AvailableStatus&^untested, 0
}

// NewCycle ends an operation cycle and begins the next.
func (m *Memory) NewCycle() {
	m.state.Cycle++
	for i := range m.state.Entries {
		e := &m.state.Entries[i]
		if e.Status&(uds.UntestedThisCycle|uds.FailedThisCycle) == 0 {
			e.age()
		}
		e.Status = e.Status&^uds.FailedThisCycle | uds.UntestedThisCycle
	}
	m.changed(Later)
}

func (e *Entry) age() {
	e.Status &^= uds.Pending
	if e.Status&uds.Confirmed == 0 {
		return
	}
	e.Ageing++
	if e.Ageing >= AgeingCycles {
		*e = Entry{Number: e.Number, Status: e.Status &^ uds.Confirmed}
	}
}

// Clear erases one DTC, or uds.AllDTCs.
func (m *Memory) Clear(number uint32) {
	kept := m.state.Entries[:0]
	for i, e := range m.state.Entries {
		if number == uds.AllDTCs || number == e.Number {
			m.changed(Later)
			if e.Status&uds.FailedSinceClear != 0 {
				m.changed(Now)
			}
			if i >= m.configured {
				continue
			}
			e = Entry{Number: e.Number, Status: untested}
		}
		kept = append(kept, e)
	}
	m.state.Entries = kept
}
