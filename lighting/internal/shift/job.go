package shift

import "math/bits"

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
