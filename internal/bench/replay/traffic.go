package replay

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim/sender"
	"github.com/lightgw/lightgw/lighting"
)

// traffic makes the frames of a scenario's sends.
type traffic struct {
	sends   []scenario.Send // still to come
	streams []*stream
	note    func(string)
}

// stream is one message that the scenario sends.
type stream struct {
	*sender.Sender
	due     time.Duration
	corrupt scenario.Corruption
	sent    can.Frame // the last frame, kept here so that none is allocated

	started, logged bool // the scenario has taken over; until then Frame is the log's last, if logged
}

var corruptions = map[scenario.Corruption]string{
	scenario.BadChecksum: "a wrong checksum", scenario.BadCounter: "a stuck counter", scenario.BadLength: "no data",
}

func newTraffic(cfg *config.Config, sends []scenario.Send, note func(string)) *traffic {
	t := &traffic{sends: sends, note: note}
	for _, send := range sends {
		if t.streamOf(send.Message) < 0 {
			t.streams = append(t.streams, &stream{Sender: sender.New(cfg, send.Message), due: lighting.Never})
		}
	}
	return t
}

func (t *traffic) streamOf(m *dbc.Message) int {
	return slices.IndexFunc(t.streams, func(s *stream) bool { return s.Message == m })
}

func (t *traffic) due() time.Duration {
	due := lighting.Never
	if len(t.sends) > 0 {
		due = t.sends[0].At
	}
	for _, s := range t.streams {
		due = min(due, s.due)
	}
	return due
}

// next returns a frame that is due by now, or nil.
func (t *traffic) next(now time.Duration) *can.Frame {
	for ; len(t.sends) > 0 && t.sends[0].At <= now; t.sends = t.sends[1:] {
		t.apply(t.sends[0])
	}
	for _, s := range t.streams {
		if s.due <= now {
			s.due = now + s.Cycle()
			return s.nextFrame()
		}
	}
	return nil
}

func (t *traffic) apply(send scenario.Send) {
	s := t.streams[t.streamOf(send.Message)]
	if !s.started && s.logged {
		s.SyncCounter()
	}
	s.started, s.due, s.corrupt = true, send.At, send.Corrupt
	if send.Stop {
		s.due = lighting.Never
		t.note("stop " + s.Message.Name)
	}
	if send.Corrupt != scenario.Intact {
		t.note("send " + s.Message.Name + " with " + corruptions[send.Corrupt])
	}
	for _, v := range send.Signals {
		s.Set(v.Signal, v.Value)
	}
}

// nextFrame uses no counter value for a corrupt frame, so that a scenario shows one kind of fault at a time.
func (s *stream) nextFrame() *can.Frame {
	s.sent = s.Frame
	switch s.corrupt {
	case scenario.Intact:
		s.Protect(&s.sent)
	case scenario.BadCounter:
		s.RepeatCounter(&s.sent)
	case scenario.BadChecksum:
		s.RepeatCounter(&s.sent)
		s.CorruptChecksum(&s.sent)
	case scenario.BadLength:
		s.RepeatCounter(&s.sent)
		s.sent.Len = 0
	}
	return &s.sent
}

// skipTo drops the frames that were due before a time.
func (t *traffic) skipTo(now time.Duration) {
	for _, s := range t.streams {
		s.due = max(s.due, now)
	}
}

// admits reports whether a log's frame is played, or the scenario has taken its message over.
func (t *traffic) admits(frame *can.Frame) bool {
	for _, s := range t.streams {
		if s.Frame.ID == frame.ID && s.Frame.Extended == frame.Extended && !frame.Remote {
			if !s.started && frame.Len == s.Frame.Len {
				s.Frame, s.logged = *frame, true
			}
			return !s.started
		}
	}
	return true
}
