package shift

import (
	"math/bits"
	"time"
)

// Echo takes what came back for the oldest word in flight, and reports whether it was right.
func (d *Driver) Echo(now time.Duration, echo uint16) bool {
	s := d.inFlight[0]
	d.inFlight = d.inFlight[:copy(d.inFlight, d.inFlight[1:])]
	if d.isRepeatedEcho(s, echo) || (echo^s.word)&^d.model.AnswerBits(s.word) == 0 {
		d.arrived(now, s, echo)
		return true
	}

	d.lost(s)
	if d.phase == starting {
		d.job.corrupted = true // even a filler may have become a word that breaks the sequence
	}
	if !isRead(s.word) || !isRead(echo) {
		// The chip may have acted on the damaged word, or have been reset.
		d.registers.strayWrite(echo)
		d.retryWritesInFlight()
		d.diagnosis.pollSoon()
	}
	return false
}

// lastEcho is how a word of the start-up has come back lately.
type lastEcho struct {
	echo  uint16
	times int
}

// isRepeatedEcho accepts other data in a start-up word's echo if it comes three times
// running, as noise would not. Of these words ROHM promises only the address.
func (d *Driver) isRepeatedEcho(s step, echo uint16) bool {
	if d.phase != starting || s.kind != jobStep || d.history.stage >= len(d.lastEchoes) {
		return false
	}
	h := &d.lastEchoes[d.history.stage][s.index]
	if h.echo != echo {
		*h = lastEcho{echo: echo}
	}
	h.times++
	return h.times >= 3 && echo>>8 == s.word>>8
}

// Noisy says that an echo on the chain was bad. For a while, a wrong register is not reported.
func (d *Driver) Noisy(now time.Duration) { d.noisyUntil = now + noiseMemory }

// Assume takes every word in flight as delivered, on a chain that cannot be read.
func (d *Driver) Assume(now time.Duration) {
	for _, s := range d.inFlight {
		d.arrived(now, s, 0)
	}
	d.inFlight = d.inFlight[:0]
}

func (d *Driver) arrived(now time.Duration, s step, answer uint16) {
	switch s.kind {
	case jobStep:
		d.job.answered(s.index, answer)
		if s.word == d.model.Clear {
			d.openWindow(now)
		}
	case writeStep:
		d.registers.written(s.index, s.value)
	case auditStep:
		if d.audit.answered(s.index, answer) && now >= d.noisyUntil {
			d.pendingReport().Repaired = true
		}
		if d.phase == loading && (d.audit.mismatched & d.audit.mismatchedTwice).has(s.index) {
			d.history.mayHaveReset = true
		}
	case fillerStep:
		if d.phase == loading && s.word == d.model.ReadStatus && answer&d.model.Status.Reset != 0 {
			d.history.mayHaveReset = true
		}
	case lockStep:
	}
}

func (d *Driver) lost(s step) {
	switch s.kind {
	case jobStep:
		d.job.lost(s.index)
	case writeStep:
		d.registers.notWritten(s.index)
	case auditStep:
		d.audit.lost(s.index)
	case lockStep:
		d.registers.invalidateLocks()
	case fillerStep:
	}
}

// retryWritesInFlight has them sent again: they may have met a closed lock.
func (d *Driver) retryWritesInFlight() {
	for i, s := range d.inFlight {
		if s.kind == writeStep {
			d.lost(s)
			d.inFlight[i].kind = fillerStep
		}
	}
}

// abandon gives up on the words in flight. Their echoes are still checked.
func (d *Driver) abandon() {
	for i, s := range d.inFlight {
		d.lost(s)
		d.inFlight[i].kind = fillerStep
	}
	d.job.begin()
	d.audit.cancel()
}

// job is a short list of words whose answers are wanted together.
type job struct {
	words, answers [64]uint16
	count          int
	unsent         uint64
	unanswered     uint64

	// A lost word is normally sent again. In a sequence it would then be out of
	// order, so the sequence runs to its end and is marked corrupted.
	sequence, corrupted bool
}

func (j *job) begin(words ...uint16) {
	j.count, j.unsent, j.unanswered, j.sequence, j.corrupted = 0, 0, 0, false, false
	j.add(words...)
}

func (j *job) beginSequence(words []uint16) {
	j.begin(words...)
	j.sequence = true
}

func (j *job) add(words ...uint16) {
	for _, word := range words {
		j.words[j.count] = word
		j.unsent |= 1 << j.count
		j.unanswered |= 1 << j.count
		j.count++
	}
}

func (j *job) next() (step, bool) {
	if j.unsent == 0 {
		return step{}, false
	}
	i := bits.TrailingZeros64(j.unsent)
	j.unsent &^= 1 << i
	return step{word: j.words[i], kind: jobStep, index: i}, true
}

func (j *job) answered(i int, answer uint16) {
	j.answers[i] = answer
	j.unanswered &^= 1 << i
}

func (j *job) lost(i int) {
	if j.sequence {
		j.corrupted = true
		j.unanswered &^= 1 << i
		return
	}
	j.unsent |= 1 << i
}

func (j *job) done() bool { return j.unanswered == 0 }
