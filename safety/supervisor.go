package safety

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	relapseTime                         = 500 * time.Millisecond // of good frames, or the recovery was none
	shortestProbation, longestProbation = time.Second, 16 * time.Second

	// The grace bridges the gaps of a loose contact, and is short for one that has come off for good.
	// It doubles each time that a gap has outlasted it.
	shortestGrace, longestGrace = time.Second, 4 * time.Second
)

// Trust is how far the values of a message that has been lost can be relied on.
type Trust uint8

// The degrees of trust, from best to worst.
const (
	Trusted   Trust = iota
	Returning       // it is back, but not yet for three frames
	Flapping        // it is on probation
)

// Supervisor watches one received message, or one signal that has checks of its own.
//
//	          good frame          no good frame for Timeout, or an invalid value
//	Pending -------------> Valid ------------------------------------> Lost
//	  | ^                    ^     3 good frames, no gap of Timeout     | ^
//	  | |                    '------------------------------------------+ |
//	  | '------------------------ supervision ends ---------------------' |
//	  '---------------------- no good frame for Timeout ------------------'
//
// That is its Validity. Its Values are used sooner, from the first good frame.
//
// A message that is lost again right after its return is on probation after the next
// one. Its fault then stands until it has stayed for a while, and its values outlast a short gap.
//
// The zero value has no timeout, and is supervised from time 0.
type Supervisor struct {
	Timeout    time.Duration // 0: none
	HasCounter bool          // it then takes two frames to show that the sender is alive

	validity lighting.Validity
	seen     bool // a good frame, since the start or since the message was last lost
	fault    FaultKind
	paused   bool

	lastGood, lastHeard time.Duration
	goodInRow           int
	rejection           FaultKind // of the frames since the last good one
	rejectedInRow       int

	returning   bool          // it is still Lost, but its values are used
	graceEnds   time.Duration // 0 unless it is Lost and its last values stand
	grace       time.Duration // 0: the shortest
	trustedAt   time.Duration // the end of the last recovery and its probation; 0 before the first
	probation   time.Duration
	onProbation bool
}

// Validity is that of the message, which takes three good frames to become Valid again.
func (s *Supervisor) Validity() lighting.Validity {
	if s.validity == lighting.Valid && !s.seen {
		return lighting.Pending
	}
	return s.validity
}

// Values says whether the message's last good values can be used, and with what trust.
func (s *Supervisor) Values() (lighting.Validity, Trust) {
	switch {
	case s.onProbation, s.graceEnds > 0, s.returning && s.probation > 0:
		return lighting.Valid, Flapping
	case s.returning:
		return lighting.Valid, Returning
	}
	return s.Validity(), Trusted
}

// Fault returns Timeout, Checksum, Counter, Length, Invalid or NoFault.
func (s *Supervisor) Fault() FaultKind { return s.fault }

// OnProbation reports whether the message is valid, but has been lost too lately to leave limp-home.
func (s *Supervisor) OnProbation() bool { return s.onProbation }

// InGrace reports whether the message is lost, and its Values are those from before.
func (s *Supervisor) InGrace() bool { return s.graceEnds > 0 }

// Accept notes a good frame.
func (s *Supervisor) Accept(now time.Duration) {
	if s.Timeout > 0 && now-s.lastGood > s.Timeout {
		s.goodInRow = 0
	}
	s.lastGood, s.lastHeard = now, now
	s.rejection, s.rejectedInRow = NoFault, 0
	s.seen = true
	s.goodInRow = min(s.goodInRow+1, confirmations)
	if s.fault == Invalid { // the sender was there all along, and may send only on change
		s.goodInRow = confirmations
	}
	switch {
	case s.goodInRow == confirmations:
		s.recover(now)
	case s.validity == lighting.Lost && (s.goodInRow > 1 || !s.HasCounter):
		s.returning, s.graceEnds = true, 0
	}
}

func (s *Supervisor) recover(now time.Duration) {
	if s.validity == lighting.Lost {
		s.validity, s.trustedAt = lighting.Valid, now+s.probation
		s.returning, s.graceEnds = false, 0
	}
	s.onProbation = now < s.trustedAt
	if !s.onProbation {
		s.fault = NoFault
	}
}

// Reject notes a frame that failed a check. It does not put off the timeout.
func (s *Supervisor) Reject(now time.Duration, reason FaultKind) {
	if reason != s.rejection {
		s.rejection, s.rejectedInRow = reason, 0
	}
	s.lastHeard = now
	s.rejectedInRow = min(s.rejectedInRow+1, confirmations)
	if s.rejectedInRow == confirmations && !s.paused {
		s.fault, s.goodInRow = reason, 0
	}
}

// Invalidate notes a good frame whose sender says that it has no value. That is
// confirmed at once. Without supervision it is no fault, and the value is pending.
func (s *Supervisor) Invalidate(now time.Duration) {
	s.lastGood, s.lastHeard = now, now
	if s.paused {
		s.seen = false
	} else {
		s.lose(now, Invalid)
	}
}

// Update lets time pass. While supervised is false, silence is no fault and the last values stand.
func (s *Supervisor) Update(now time.Duration, supervised bool) {
	if !supervised {
		s.pause()
		return
	}
	if s.paused {
		s.paused, s.lastGood, s.lastHeard = false, now, now
	}
	if now >= s.timeoutDue() {
		s.lose(now, s.causeOfSilence(now))
	}
	if now >= s.probationDue() {
		s.recover(now)
	}
	if s.InGrace() && now >= s.graceEnds {
		s.graceEnds, s.grace = 0, min(2*max(s.grace, shortestGrace), longestGrace)
	}
}

func (s *Supervisor) pause() {
	if s.validity == lighting.Lost {
		s.validity, s.seen = lighting.Valid, s.returning
	}
	s.paused, s.fault = true, NoFault
	s.returning, s.onProbation, s.graceEnds, s.trustedAt = false, false, 0, 0
}

func (s *Supervisor) causeOfSilence(now time.Duration) FaultKind {
	if now-s.lastHeard <= s.Timeout/2 {
		return s.rejection // frames are still coming, so their flaw is the cause
	}
	return Timeout
}

func (s *Supervisor) lose(now time.Duration, cause FaultKind) {
	if s.validity != lighting.Lost || s.returning {
		if _, trust := s.Values(); trust == Flapping {
			s.graceEnds = now + max(s.grace, shortestGrace)
		}
		s.probation = s.nextProbation(cause)
		if s.probation == 0 {
			s.grace = 0
		}
	}
	s.validity, s.goodInRow, s.fault = lighting.Lost, 0, cause
	s.returning, s.onProbation = false, false
}

func (s *Supervisor) nextProbation(cause FaultKind) time.Duration {
	switch {
	case s.returning, s.onProbation && cause == Invalid: // these can come with every other frame
		return max(s.probation, shortestProbation)
	case s.trustedAt == 0 || s.lastGood-s.trustedAt >= relapseTime:
		return 0
	}
	return min(max(2*s.probation, shortestProbation), longestProbation)
}

// Due returns when Update would change something, if no frame comes.
func (s *Supervisor) Due() time.Duration {
	due := min(s.timeoutDue(), s.probationDue())
	if s.graceEnds > 0 {
		due = min(due, s.graceEnds)
	}
	return due
}

func (s *Supervisor) timeoutDue() time.Duration {
	switch {
	case s.Timeout == 0 || s.paused:
		return lighting.Never
	case s.validity != lighting.Lost || s.returning:
		return s.lastGood + s.Timeout
	case s.fault != Timeout:
		return s.lastHeard + s.Timeout
	}
	return lighting.Never
}

// probationDue is for what has no timeout, and so may send no frame to end its probation.
func (s *Supervisor) probationDue() time.Duration {
	if s.onProbation && s.Timeout == 0 {
		return s.trustedAt
	}
	return lighting.Never
}
