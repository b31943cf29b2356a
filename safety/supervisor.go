package safety

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
)

const (
	relapseTime                         = 500 * time.Millisecond // of good frames, or the recovery was none
	shortestProbation, longestProbation = time.Second, 16 * time.Second
)

// Supervisor watches one received message.
//
//	          good frame                 no good frame for Timeout
//	Pending -------------> Valid ------------------------------------> Lost
//	  | ^                    ^     3 good frames, no gap of Timeout     | ^
//	  | |                    '------------------------------------------+ |
//	  | '------------------------ supervision ends ---------------------' |
//	  '---------------------- no good frame for Timeout ------------------'
//
// A message that is lost again right after its recovery is on probation after the
// next one: its values are used, but its fault stands until it has stayed for a while.
//
// The zero value has no timeout, and is supervised from time 0.
type Supervisor struct {
	Timeout time.Duration // 0: none

	validity lighting.Validity
	seen     bool // a good frame, since the start or since the message was last lost
	fault    FaultKind
	paused   bool

	lastGood, lastHeard time.Duration
	goodInRow           int
	rejection           FaultKind // of the frames since the last good one
	rejectedInRow       int

	trustedAt   time.Duration // the end of the last recovery and its probation; 0 before the first
	probation   time.Duration
	onProbation bool
}

// Validity says whether the message's last values can be used.
func (s *Supervisor) Validity() lighting.Validity {
	if s.validity == lighting.Valid && !s.seen {
		return lighting.Pending
	}
	return s.validity
}

// Fault returns Timeout, Checksum, Counter, Length or NoFault.
func (s *Supervisor) Fault() FaultKind { return s.fault }

// OnProbation reports whether the message is valid, but has been lost too lately to leave limp-home.
func (s *Supervisor) OnProbation() bool { return s.onProbation }

// Accept notes a good frame.
func (s *Supervisor) Accept(now time.Duration) {
	if s.Timeout > 0 && now-s.lastGood > s.Timeout {
		s.goodInRow = 0
	}
	s.lastGood, s.lastHeard = now, now
	s.rejection, s.rejectedInRow = NoFault, 0
	s.seen = true
	s.goodInRow = min(s.goodInRow+1, confirmations)
	if s.goodInRow < confirmations {
		return
	}
	if s.validity == lighting.Lost {
		s.validity, s.trustedAt = lighting.Valid, now+s.probation
	}
	if s.onProbation = now < s.trustedAt; !s.onProbation {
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

// Update lets time pass. While supervised is false, silence is no fault and the last values stand.
func (s *Supervisor) Update(now time.Duration, supervised bool) {
	if !supervised {
		if s.validity == lighting.Lost {
			s.validity, s.seen = lighting.Valid, false
		}
		s.paused, s.fault, s.onProbation, s.trustedAt = true, NoFault, false, 0
		return
	}
	if s.paused {
		s.paused, s.lastGood, s.lastHeard = false, now, now
	}
	if now < s.Due() {
		return
	}
	if s.validity != lighting.Lost {
		s.setProbation()
	}
	s.validity, s.goodInRow, s.fault, s.onProbation = lighting.Lost, 0, Timeout, false
	if s.rejection != NoFault && now-s.lastHeard <= s.Timeout/2 {
		s.fault = s.rejection // frames are still coming, so their flaw is the cause
	}
}

func (s *Supervisor) setProbation() {
	if s.trustedAt == 0 || s.lastGood-s.trustedAt >= relapseTime {
		s.probation = 0
		return
	}
	s.probation = min(max(2*s.probation, shortestProbation), longestProbation)
}

// Due returns when Update would change something, if no frame comes.
func (s *Supervisor) Due() time.Duration {
	switch {
	case s.Timeout == 0 || s.paused:
		return lighting.Never
	case s.validity != lighting.Lost:
		return s.lastGood + s.Timeout
	case s.fault != Timeout:
		return s.lastHeard + s.Timeout
	}
	return lighting.Never
}
