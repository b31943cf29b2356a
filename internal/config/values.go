package config

import (
	"slices"
	"strconv"

	"github.com/lightgw/lightgw/internal/config/formula"
)

// Value is a named expression. Formulas that read it hold a copy, so it has no slot.
type Value struct {
	Name    string
	Formula *formula.Formula
	Source  Position
}

// Format returns a valid result as users write it: true, 12.5, or a signal's name for it.
func (v *Value) Format(result float64) string {
	if v.Formula.Logical() {
		return strconv.FormatBool(result != 0)
	}
	if signal := v.Formula.Signal(); signal != nil {
		if name, named := formula.NameOf(signal, result); named {
			return name
		}
	}
	return strconv.FormatFloat(result, 'g', 10, 64)
}

// Memory is a timer, a latch or an edge. Calls that are written alike share one.
type Memory struct {
	Function  formula.Function
	Text      string              // by which it is known after a reload
	Arguments [2]*formula.Formula // an edge has one
	Slot      int                 // of its result
	Behind    []int               // the slots that it reads, also through other memories
	InLoop    bool                // it is a timer that reads its own result
	Source    Position
}

// Slots returns those that its arguments read.
func (m *Memory) Slots() []int { return slotsOf(m.Arguments[:]) }

// slotsOf skips formulas that are nil.
func slotsOf(formulas []*formula.Formula) (slots []int) {
	for _, f := range formulas {
		if f != nil {
			slots = append(slots, f.Slots()...)
		}
	}
	slices.Sort(slots)
	return slices.Compact(slots)
}

// MemoryAt returns the memory that fills a slot, or nil.
func (c *Config) MemoryAt(slot int) *Memory {
	if input := c.Inputs[slot]; input.Kind == Remembered {
		return &c.Memories[input.Index]
	}
	return nil
}

// Behind returns the slots, and all that memories among them read, each once.
func (c *Config) Behind(slots []int) []int {
	all := slices.Clone(slots)
	for _, slot := range slots {
		if m := c.MemoryAt(slot); m != nil {
			all = append(all, m.Behind...)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
