// Package timeline puts what happened in a replay in order, and prints it.
package timeline

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// Kind says which of an Entry's fields is set.
type Kind uint8

// The kinds of entry.
const (
	Measured Kind = iota // Reading
	Reported             // Event
	Action               // Note: something that the scenario did; Injected and Active if to the board
	Asked                // Data: a UDS request of the scenario's
	Answered             // Data: the answer to it
)

// Entry is one thing that happened.
type Entry struct {
	At       time.Duration
	Kind     Kind
	Reading  rig.Reading
	Event    event.Event
	Note     string
	Injected *sim.Fault
	Active   bool
	Data     []byte
}

// Sorter holds entries back until no earlier one can come.
type Sorter struct {
	Write   func(*Entry)
	waiting []Entry
}

// Add takes an entry. Entries of the same time keep their order.
func (s *Sorter) Add(e Entry) {
	i := len(s.waiting)
	for i > 0 && s.waiting[i-1].At > e.At {
		i--
	}
	s.waiting = slices.Insert(s.waiting, i, e)
}

// Flush writes the entries from before a time.
func (s *Sorter) Flush(before time.Duration) {
	n := 0
	for ; n < len(s.waiting) && s.waiting[n].At < before; n++ {
		s.Write(&s.waiting[n])
	}
	s.waiting = slices.Delete(s.waiting, 0, n)
}

// Printer writes a timeline. It keeps its first error for Close.
type Printer interface {
	Print(*Entry)
	Close() error
}
