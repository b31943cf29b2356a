package campaign

import (
	"math/rand/v2"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/internal/sim"
)

// sender is the vehicle's side of one message, and knows what the gateway should make of it.
type sender struct {
	id         uint32
	orders     [maxLamps]int // as the driver wants them
	e2e, stuck e2e.Sender    // stuck repeats the last good counter
	protected  bool

	heard     [maxLamps]int // in the last good frame
	fresh     bool          // a good frame has come since the gateway started
	lost      bool
	lastGood  time.Duration
	goodInRow int
}

func newSender(b *board, message int) *sender {
	s := &sender{id: b.Messages[message].ID}
	if protection := b.Messages[message].E2E; protection != nil {
		s.protected, s.e2e = true, *e2e.NewSender(*protection)
		s.stuck = s.e2e
	}
	return s
}

// frame returns the next frame. A damaged one carries random orders, which must never show.
func (s *sender) frame(r *rand.Rand, now time.Duration, damage sim.FaultKind) (frame can.Frame, sent bool) {
	if damage == silence || damage == badCounter && !s.fresh {
		return frame, false
	}
	frame = can.Frame{ID: s.id, Len: 8}
	for lamp := int(s.id) % messages; lamp < maxLamps; lamp += messages {
		order := s.orders[lamp]
		if damage != "" {
			order = r.IntN(4)
		}
		frame.Data[bitOf(lamp)/8] |= byte(order << (bitOf(lamp) % 8))
	}
	switch {
	case !s.protected:
	case damage == "":
		s.stuck = s.e2e
		s.e2e.Protect(&frame)
	default:
		repeat := s.stuck
		repeat.Protect(&frame)
	}
	switch damage {
	case badChecksum:
		frame.Data[0] ^= 1 << r.IntN(8)
	case shortFrames:
		frame.Len = 2
	case "":
		s.accept(now)
	default:
	}
	return frame, true
}

func (s *sender) accept(now time.Duration) {
	if now-s.lastGood > timeout {
		s.goodInRow = 0
	}
	s.heard, s.fresh, s.lastGood = s.orders, true, now
	s.goodInRow++
	s.lost = s.lost && s.goodInRow < 3
}

func (s *sender) judgeTimeout(now time.Duration) {
	if now-s.lastGood >= timeout {
		s.lost, s.goodInRow = true, 0
	}
}

func (s *sender) gatewayRestarted(now time.Duration) {
	s.fresh, s.lost, s.lastGood, s.goodInRow = false, false, now, 0
}
