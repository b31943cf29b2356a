package sim

import "slices"

// Each of these opens a test register to the very next word.
const (
	keyB5 = 0xB59E
	key79 = 0x79D6
)

// startUpWords is the sequence that the BD18378's Rev.006 datasheet demands after power-up.
var startUpWords = [...]uint16{
	softwarePORWord, softwarePORWord,
	keyB5, 0xB600, keyB5, 0xB700, keyB5, 0xB800, keyB5, 0xB900,
	key79, 0x7A00, key79, 0x7B00,
	softwarePORWord,
}

const leadingResets = 2

var (
	notStarted = &breachReason{
		kind: ViolationStartUp, sequence: true,
		text: "was written before the start-up sequence was complete",
	}
	outOfSequence = &breachReason{
		kind: ViolationStartUp, sequence: true,
		text: "is out of its place in the start-up sequence",
	}
)

// startUp follows a BD18378 through its sequence. A driver may read between
// the steps, and may give up at any point and begin again.
type startUp struct {
	next int // in startUpWords
	done bool
}

func isTestWord(word uint16) bool {
	return slices.Contains(startUpWords[leadingResets:len(startUpWords)-1], word)
}

func (s *startUp) keyOpen() bool {
	return s.next > 0 && (startUpWords[s.next-1] == keyB5 || startUpWords[s.next-1] == key79)
}

// reset follows a software reset, and reports whether it completes the sequence.
func (s *startUp) reset() (completed bool) {
	completed = s.next == len(startUpWords)-1
	s.done = completed || s.done && startUpOutlivesReset
	if s.next > leadingResets {
		s.next = 0
	}
	s.next = min(s.next+1, leadingResets)
	return completed
}

func (s *startUp) testWord(word uint16) *breachReason {
	if word != startUpWords[s.next] {
		s.next = 0
		return outOfSequence
	}
	s.next++
	return nil
}

// read uses up an open key.
func (s *startUp) read() {
	if s.keyOpen() {
		s.next--
	}
}

func (s *startUp) write() *breachReason {
	keyWasOpen := s.keyOpen()
	s.next = 0
	switch {
	case !s.done:
		return notStarted
	case keyWasOpen:
		return outOfSequence
	default:
		return nil
	}
}
