package shift

// auditRounds is the number of polls in which every register is read once.
const auditRounds = 19

// audit reads registers back, and has those that are wrong rewritten. The locks
// count as one more register, after the last.
type audit struct {
	registers *registers
	locks     int // the index that stands for the locks

	wanted  registerSet // to be read
	reading registerSet
	routine registerSet // read on the rounds, so a difference is reported
	turn    int

	// The data bits of an answer have no echo to protect them, so it takes three
	// equal answers to count a register as wrong.
	mismatched, mismatchedTwice registerSet
	lastValue                   []uint16
}

func newAudit(r *registers) audit {
	n := len(r.model.Registers)
	return audit{registers: r, locks: n, lastValue: make([]uint16, n+1)}
}

// verify asks for a read-back of registers that have just been written or assumed.
func (a *audit) verify(set registerSet) {
	a.wanted |= set
	a.routine &^= set
}

func (a *audit) verifyLocks() { a.verify(1 << a.locks) }

func (a *audit) busy() bool { return a.wanted|a.reading != 0 }

// advance returns the next few registers of the round.
func (a *audit) advance() (set registerSet) {
	count := a.locks + 1
	for range (count + auditRounds - 1) / auditRounds {
		set |= 1 << a.turn
		a.turn = (a.turn + 1) % count
	}
	return set
}

func (a *audit) round() {
	set := a.advance() &^ (a.wanted | a.reading)
	a.wanted |= set
	a.routine |= set
}

func (a *audit) next() (step, bool) {
	due := a.wanted &^ a.reading
	if a.registers.maybeOpen != 0 {
		due &^= 1 << a.locks
	}
	if due == 0 {
		return step{}, false
	}
	i := due.first()
	a.wanted &^= 1 << i
	a.reading |= 1 << i
	word := a.registers.model.ReadLocks
	if i != a.locks {
		word = a.registers.model.Registers[i].Read
	}
	return step{word: word, kind: auditStep, index: i}, true
}

func (a *audit) lost(i int) {
	a.reading &^= 1 << i
	a.wanted |= 1 << i
}

// answered checks a read, and reports whether a register had changed by itself.
func (a *audit) answered(i int, answer uint16) (corrupted bool) {
	a.reading &^= 1 << i
	value, right := a.read(i, answer)
	switch {
	case right:
		a.mismatched &^= 1 << i
		return false
	case !a.mismatched.has(i) || a.lastValue[i] != value:
		a.mismatched |= 1 << i
		a.mismatchedTwice &^= 1 << i
		a.lastValue[i] = value
		a.wanted |= 1 << i
		return false
	case !a.mismatchedTwice.has(i):
		a.mismatchedTwice |= 1 << i
		a.wanted |= 1 << i
		return false
	}
	a.mismatched &^= 1 << i
	if i == a.locks {
		a.registers.invalidateLocks()
	} else {
		a.registers.setHeld(i, value)
	}
	return a.routine.has(i)
}

func (a *audit) read(i int, answer uint16) (value uint16, right bool) {
	r := a.registers
	if i == a.locks {
		open := r.model.OpenLocks(answer)
		return uint16(open), open == 0
	}
	value = answer & r.model.Registers[i].Bits
	return value, value == r.held[i] || r.unknown.has(i)
}

func (a *audit) cancel() { a.wanted, a.mismatched = 0, 0 }
