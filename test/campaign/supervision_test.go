package campaign

import "time"

const (
	goodFrames       = 3 // in a row, for a message to be back
	badFrames        = 3 // in a row, for a fault
	relapseTime      = 500 * ms
	firstProbation   = time.Second
	longestProbation = 16 * time.Second
	firstGrace       = time.Second
	maxExpiredGraces = 2 // that double the grace
)

// trust is how far a valid value can be relied on.
type trust uint8

const (
	trusted trust = iota
	returning
	onProbation
)

// health is the state of a message, or of a checked signal by itself.
type health struct {
	validity      validity
	trust         trust
	probation     time.Duration // of the next or the present return
	trustedAt     time.Duration // the end of the last recovery, once that is known; else 0
	graceUntil    time.Duration // 0: no grace
	expiredGraces int           // graces that have run out since the last loss that was no relapse
}

func (s *health) faulty() bool { return s.validity == lost || s.trust != trusted }

func (s *health) gone() bool { return s.validity == lost || s.graceUntil > 0 }

// lose takes whether the loss is a relapse, and if so whether it counts against the next probation.
func (s *health) lose(now time.Duration, relapse, doubles bool) {
	switch {
	case !relapse:
		s.probation, s.expiredGraces = 0, 0
	case doubles || s.probation == 0:
		s.probation = min(max(2*s.probation, firstProbation), longestProbation)
	}
	s.trustedAt = 0
	if s.trust != onProbation {
		s.validity, s.trust = lost, trusted
	} else if s.graceUntil == 0 {
		s.graceUntil = now + firstGrace<<min(s.expiredGraces, maxExpiredGraces)
	}
}

// use takes a usable value, and the trust that the first return after a loss gets.
func (s *health) use(first trust) {
	if s.validity == lost {
		s.trust = first
		if s.probation > 0 {
			s.trust = onProbation
		}
	}
	s.validity, s.graceUntil = valid, 0
}

func (s *health) pass(now time.Duration) {
	if s.graceUntil > 0 && now >= s.graceUntil {
		s.validity, s.trust, s.graceUntil = lost, trusted, 0
		s.expiredGraces++
	}
}

func (s *health) trustIfDue(now time.Duration) {
	if s.trustedAt > 0 && now >= s.trustedAt {
		s.trust = trusted
	}
}

func (s *health) clearFault() {
	if s.validity == lost || s.graceUntil > 0 {
		s.validity = pending
	}
	*s = health{validity: s.validity}
}

type messageState struct {
	health
	everGood     bool
	lastReceived time.Duration
	lastGood     time.Duration
	countFrom    time.Duration // of its timeout
	overdue      bool          // no good frame has come since it timed out
	goodInRow    int
	badInRow     int
	damaged      bool // its frames have raised a fault, without a timeout
}

type signalState struct {
	health
	outOfRange bool
}

// supervision is what the gateway should make of the frames that it has been sent.
type supervision struct {
	*program
	cover    *coverage
	messages [messages]messageState
	checked  [signals]signalState
	readings [readable]reading
	wires    [wires]wire
	paused   bool
}

func newSupervision(p *program, now time.Duration, cover *coverage) *supervision {
	s := &supervision{program: p, cover: cover}
	for i := range s.messages {
		s.messages[i].validity, s.messages[i].countFrom = pending, now
	}
	for i := range s.readings {
		s.readings[i].validity = pending
	}
	for i := range s.wires {
		s.wires[i].validity = pending
	}
	return s
}

// accept takes a good frame.
func (s *supervision) accept(now time.Duration, message int, values *[signals]int) {
	m := &s.messages[message]
	if m.overdue {
		m.goodInRow = 0
	}
	m.everGood, m.lastGood, m.countFrom, m.overdue = true, now, now, false
	m.lastReceived = now
	m.goodInRow, m.badInRow = m.goodInRow+1, 0
	m.damaged = m.damaged && m.goodInRow < goodFrames
	if m.gone() && m.goodInRow == 1 && message == protectedMessage {
		return // its counter has yet to move
	}
	m.use(returning)
	if m.faulty() && m.trustedAt == 0 && m.goodInRow == goodFrames {
		m.trustedAt = now + m.probation
	}
	if m.goodInRow >= goodFrames {
		m.trustIfDue(now) // only by a frame, so that a message is not trusted while it is silent
	}
	for _, signal := range signalsOf[message] {
		s.take(now, signal, values[signal])
	}
}

func (s *supervision) followsCounter(now time.Duration, message int) bool {
	return s.messages[message].everGood && now-s.messages[message].lastReceived <= timeout
}

// reject takes a damaged frame.
func (s *supervision) reject(now time.Duration, message int) {
	m := &s.messages[message]
	m.lastReceived = now
	m.badInRow++
	if m.badInRow >= badFrames && !s.paused {
		m.damaged, m.goodInRow = true, 0
	}
}

func (s *supervision) take(now time.Duration, signal signal, value int) {
	c, r := &s.checked[signal], &s.readings[signal]
	was := c.outOfRange
	c.outOfRange = s.checks[signal] != "" && !signal.inRange(value)
	switch {
	case !c.outOfRange:
		r.last, r.seen = float64(value), true
		if c.faulty() && was {
			c.trustedAt = now + c.probation
		}
		c.use(trusted)
	case s.paused:
		c.validity = pending
	case !c.gone():
		c.lose(now, c.faulty() || c.trustedAt > 0 && now-c.trustedAt < relapseTime, !c.faulty())
	}
}

// update lets time pass, after the frames of an instant.
func (s *supervision) update(now time.Duration) {
	wasPaused := s.paused
	s.updateWires(now)
	s.paused = s.parked()
	s.updateWires(now)
	s.cover.note(woken, wasPaused && !s.paused)
	for i := range s.messages {
		m := &s.messages[i]
		switch {
		case s.paused:
			s.cover.note(lostThenOff, m.validity == lost)
			s.cover.note(silentWhileOff, i != eventMessage && now-m.lastGood > timeout)
			m.clearFault()
			m.overdue, m.damaged = false, false
		case wasPaused:
			m.countFrom = now
		case i != eventMessage && !m.overdue && now-m.countFrom >= timeout:
			m.overdue = true
			if !m.gone() {
				m.lose(now, m.faulty() || m.trustedAt > 0 && m.lastGood-m.trustedAt < relapseTime, m.trustedAt > 0)
			}
		}
		s.pass(now, &m.health, messageOnProbation)
	}
	for i := range s.checked {
		c, m := &s.checked[i], &s.messages[signal(i).message()]
		if s.checks[i] != "" {
			s.updateChecked(now, c, signal(i).message())
		}
		s.readings[i].validity, s.readings[i].trust = max(m.validity, c.validity), max(m.trust, c.trust)
	}
}

func (s *supervision) updateChecked(now time.Duration, c *signalState, message int) {
	switch {
	case s.paused:
		c.clearFault()
		if c.outOfRange {
			c.validity = pending
		}
	case c.validity == pending && message == eventMessage:
		c.validity = lost // of the others, only a frame after waking counts
	}
	c.trustIfDue(now)
	s.cover.note(invalidValue, c.validity == lost)
	s.pass(now, &c.health, signalOnProbation)
}

func (s *supervision) pass(now time.Duration, state *health, probation feature) {
	inGrace := state.graceUntil > 0
	state.pass(now)
	s.cover.note(probation, state.trust == onProbation)
	s.cover.note(longerProbation, state.trust == onProbation && state.probation > firstProbation)
	s.cover.note(graceRunsOut, inGrace && state.validity == lost)
}

// hasInvalid reports whether the fault invalid should stand on a message.
func (s *supervision) hasInvalid(message int) bool {
	for _, signal := range signalsOf[message] {
		if s.checked[signal].faulty() {
			return true
		}
	}
	return false
}

// atRest reports whether nothing is about to change by itself, if the frames keep coming.
func (s *supervision) atRest() bool {
	for message := range s.messages {
		if s.messages[message].faulty() || s.hasInvalid(message) {
			return false
		}
	}
	return !s.wires[0].faulty() && !s.wires[1].faulty()
}

// allowsControl reports whether control_when holds, which a last value or a grace cannot make it.
func (s *supervision) allowsControl(now time.Duration) bool {
	m := &s.messages[carMessage]
	back := m.validity == valid && (m.trust == trusted || m.trustedAt > 0)
	return back && s.readings[moving].last == 0 && now-m.lastGood < timeout
}
