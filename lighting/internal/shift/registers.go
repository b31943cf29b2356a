package shift

import (
	"cmp"
	"math/bits"

	"github.com/lightgw/lightgw/lighting"
)

// registerSet has bit i for Model.Registers[i].
type registerSet uint64

func (s registerSet) first() int     { return bits.TrailingZeros64(uint64(s)) }
func (s registerSet) has(i int) bool { return s>>i&1 != 0 }

// registers brings the chip's registers to their wanted values, and locks them again.
type registers struct {
	model                *Model
	all, enables, levels registerSet // levels: Timing and Current
	timings              registerSet

	want, held []uint16 // held changes only on an echo or a read
	differing  registerSet
	unknown    registerSet // held cannot be trusted
	sending    registerSet
	blocking   registerSet // must be written before their outputs are switched on
	turn       int         // where the search for other stale registers starts, so that none starves

	open      Locks // open, unless a word on its way is lost
	maybeOpen Locks

	wantLit   lighting.Set
	disturbed lighting.Set // outputs whose test conditions a write has changed
}

func newRegisters(model *Model) registers {
	n := len(model.Registers)
	r := registers{model: model, all: 1<<n - 1, want: make([]uint16, n), held: make([]uint16, n)}
	for i, register := range model.Registers {
		switch register.Role {
		case Setup:
			r.want[i] = register.Value
		case Enable:
			r.enables |= 1 << i
		case Timing:
			r.timings, r.levels = r.timings|1<<i, r.levels|1<<i
		case Current:
			r.levels |= 1 << i
		}
	}
	return r
}

func (r *registers) setWant(drives []lighting.Drive, lit lighting.Set) {
	for rest := r.levels | r.enables; rest != 0; rest &= rest - 1 {
		i := rest.first()
		if register := &r.model.Registers[i]; register.Role == Enable {
			r.want[i] = uint16(lit & register.Outputs >> firstOutput(register))
		} else {
			r.want[i] = register.Encode(drives)
		}
		r.compare(i)
	}
	r.blocking |= r.levelsOf(lit &^ r.wantLit)
	r.wantLit = lit
}

func (r *registers) setHeld(i int, value uint16) {
	switch register := &r.model.Registers[i]; {
	case register.Role == Enable && !r.unknown.has(i):
		r.disturbed |= lighting.Set(r.held[i]^value) << firstOutput(register)
	case register.Role != Current:
		r.disturbed |= register.Outputs
	}
	r.held[i] = value
	r.unknown &^= 1 << i
	r.compare(i)
}

func (r *registers) compare(i int) {
	r.differing &^= 1 << i
	if r.want[i] != r.held[i] {
		r.differing |= 1 << i
	}
}

func firstOutput(register *Register) int {
	return bits.TrailingZeros32(uint32(register.Outputs))
}

func (r *registers) levelsOf(outputs lighting.Set) (found registerSet) {
	for rest := r.levels; rest != 0 && outputs != 0; rest &= rest - 1 {
		if i := rest.first(); r.model.Registers[i].Outputs&outputs != 0 {
			found |= 1 << i
		}
	}
	return found
}

// heldLit returns the outputs that the chip has switched on.
func (r *registers) heldLit() (lit lighting.Set) {
	for rest := r.enables; rest != 0; rest &= rest - 1 {
		i := rest.first()
		lit |= lighting.Set(r.held[i]) << firstOutput(&r.model.Registers[i])
	}
	return lit
}

// afterReset takes the state in which a reset leaves the chip.
func (r *registers) afterReset() {
	for i := range r.held {
		r.setHeld(i, r.model.Registers[i].Default)
	}
	r.open, r.maybeOpen, r.turn, r.wantLit = r.model.AllLocks, r.model.AllLocks, 0, 0
}

// forget has the registers that make light written again, currents before enables.
func (r *registers) forget() {
	r.unknown |= r.levelsOf(r.model.Used) | r.enables
	r.blocking |= r.levelsOf(r.wantLit)
	r.invalidateLocks()
}

func (r *registers) invalidateLocks() {
	r.open, r.maybeOpen = 0, r.model.AllLocks
}

// strayWrite notes that the chip may have latched a word that was not meant.
func (r *registers) strayWrite(word uint16) {
	for i := range r.model.Registers {
		register := &r.model.Registers[i]
		if register.isWrittenBy(word) {
			r.unknown |= 1 << i
		}
	}
	r.invalidateLocks()
}

func (r *registers) stale() registerSet { return r.differing | r.unknown }

// nextWrite returns the next unlock or write for the stale registers among allowed.
func (r *registers) nextWrite(allowed registerSet) (step, bool) {
	r.blocking &= r.stale() | r.sending // a write on its way may undo what is held
	due := r.stale() &^ r.sending & allowed
	if due == 0 {
		return step{}, false
	}
	i, ok := r.mostUrgent(due)
	if !ok {
		return step{}, false
	}
	register := &r.model.Registers[i]
	if register.Lock&^r.open != 0 {
		return r.unlock(register.Lock, due), true
	}
	r.sending |= 1 << i
	r.blocking &^= 1 << i
	r.turn = i + 1
	return step{word: register.writeWord(r.want[i]), kind: writeStep, index: i, value: r.want[i]}, true
}

// mostUrgent puts switching first, then what switching waits for, then the rest in turn.
func (r *registers) mostUrgent(due registerSet) (int, bool) {
	for rest := due & r.enables; rest != 0; rest &= rest - 1 {
		if i := rest.first(); r.blocking == 0 || r.blocking&r.levelsOf(r.model.Registers[i].Outputs) == 0 {
			return i, true
		}
	}
	due &^= r.enables
	for _, choice := range [...]registerSet{due & r.blocking, r.remapping(due), due >> r.turn << r.turn, due} {
		if choice != 0 {
			return choice.first(), true
		}
	}
	return 0, false
}

// remapping orders the writes of lit outputs that change their PWM input: falling currents,
// then the map. Otherwise the higher current could meet the longer duty cycle.
func (r *registers) remapping(due registerSet) registerSet {
	var maps, falling registerSet
	for rest := due & r.timings; rest != 0; rest &= rest - 1 {
		if i := rest.first(); r.differing.has(i) && r.model.Registers[i].Outputs&r.heldLit() != 0 {
			maps |= 1 << i
		}
	}
	for rest := due & r.levels &^ r.timings; maps != 0 && rest != 0; rest &= rest - 1 {
		if i := rest.first(); r.want[i] < r.held[i] && r.levelsOf(r.model.Registers[i].Outputs)&maps != 0 {
			falling |= 1 << i
		}
	}
	return cmp.Or(falling, maps)
}

// unlock opens the needed lock, and with the same word those of the other due registers if it can.
func (r *registers) unlock(needed Locks, due registerSet) step {
	all := needed
	for ; due != 0; due &= due - 1 {
		all |= r.model.Registers[due.first()].Lock
	}
	word, opened := r.model.Unlock(all)
	if needed&^opened != 0 {
		word, opened = r.model.Unlock(needed)
	}
	r.open |= opened
	r.maybeOpen |= opened
	return step{word: word, kind: lockStep}
}

func (r *registers) nextLock() (step, bool) {
	if r.maybeOpen == 0 {
		return step{}, false
	}
	word, closed := r.model.Lock(r.maybeOpen)
	r.open &^= closed
	r.maybeOpen &^= closed
	return step{word: word, kind: lockStep}, true
}

func (r *registers) written(i int, value uint16) {
	r.sending &^= 1 << i
	r.setHeld(i, value)
}

// notWritten also invalidates the enables: one wrong address bit turns other writes into theirs.
func (r *registers) notWritten(i int) {
	r.sending &^= 1 << i
	r.unknown |= 1<<i | r.enables
}
