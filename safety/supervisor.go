package safety

import (
	"time"

	"github.com/lightgw/lightgw/lighting"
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

// Accept notes a good frame.
func (s *Supervisor) Accept(now time.Duration) {
	if s.Timeout > 0 && now-s.lastGood > s.Timeout {
		s.goodInRow = 0
	}
	s.lastGood, s.lastHeard = now, now
	s.rejection, s.rejectedInRow = NoFault, 0
	s.seen = true
	s.goodInRow = min(s.goodInRow+1, confirmations)
	if s.goodInRow == confirmations {
		s.validity, s.fault = lighting.Valid, NoFault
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
		s.paused, s.fault = true, NoFault
		return
	}
	if s.paused {
		s.paused, s.lastGood, s.lastHeard = false, now, now
	}
	if now < s.Due() {
		return
	}
	s.validity, s.goodInRow, s.fault = lighting.Lost, 0, Timeout
	if s.rejection != NoFault && now-s.lastHeard <= s.Timeout/2 {
		s.fault = s.rejection // frames are still coming, so their flaw is the cause
	}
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
