package replay

import (
	"cmp"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// sender plays the node that sends one message.
type sender struct {
	message    *dbc.Message
	protection *e2e.Config // nil: none
	e2e, stuck e2e.Sender  // stuck gives the last counter again

	values        signalValues
	frame         can.Frame // the last one made
	corrupt       scenario.Corruption
	begun, logged bool
	due           time.Duration
}

func newSender(cfg *config.Config, m *dbc.Message) *sender {
	s := &sender{message: m, values: newSignalValues(m), due: lighting.Never}
	for _, supervised := range cfg.Messages {
		if supervised.Message == m && supervised.E2E != nil {
			s.protection, s.e2e = supervised.E2E, *e2e.NewSender(*supervised.E2E)
			s.stuck = s.e2e
		}
	}
	return s
}

var corruptions = map[scenario.Corruption]string{
	scenario.BadChecksum: "a wrong checksum", scenario.BadCounter: "a stuck counter", scenario.BadLength: "no data",
}

// admits keeps the values of the log's frames, until the scenario takes over from them.
func (s *sender) admits(logged *can.Frame) bool {
	if !s.begun && logged.Len == s.values.Len {
		s.values.Frame, s.logged = *logged, true
	}
	return !s.begun
}

// countOn sets the counter to follow that of the log's last frame.
func (s *sender) countOn() {
	const longestCount = 256
	for range longestCount {
		s.stuck, s.frame = s.e2e, s.values.Frame
		if s.e2e.Protect(&s.frame); s.frame == s.values.Frame {
			return
		}
	}
}

func (s *sender) change(send scenario.Send, note func(string)) {
	if !s.begun && s.logged && s.protection != nil {
		s.countOn()
	}
	s.begun, s.due, s.corrupt = true, send.At, send.Corrupt
	if send.Stop {
		s.due = lighting.Never
		note("stop " + s.message.Name)
	}
	if send.Corrupt != scenario.Intact {
		note("send " + s.message.Name + " with " + corruptions[send.Corrupt])
	}
	for _, v := range send.Signals {
		s.values.set(v.Signal, v.Value)
	}
}

// next returns the frame to send now. A spoilt frame does not use up a counter
// value, so that a scenario shows one kind of fault at a time.
func (s *sender) next(now time.Duration) *can.Frame {
	s.due, s.frame = now+cmp.Or(s.message.Cycle, config.DefaultCycle), s.values.Frame
	switch {
	case s.protection == nil:
	case s.corrupt == scenario.Intact:
		s.stuck = s.e2e
		s.e2e.Protect(&s.frame)
	default:
		again := s.stuck
		again.Protect(&s.frame)
	}
	switch s.corrupt {
	case scenario.BadChecksum:
		s.frame.Data[s.protection.CRC.Start/8] ^= 1 << (s.protection.CRC.Start % 8)
	case scenario.BadLength:
		s.frame.Len = 0
	case scenario.Intact, scenario.BadCounter:
	}
	return &s.frame
}
