package replay

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// traffic makes the frames of a scenario's sends.
type traffic struct {
	sends   []scenario.Send // still to come
	senders []*sender
	note    func(string)
}

func newTraffic(cfg *config.Config, sends []scenario.Send, note func(string)) *traffic {
	t := &traffic{sends: sends, note: note}
	for _, send := range sends {
		if !t.everSends(send.Message) {
			t.senders = append(t.senders, newSender(cfg, send.Message))
		}
	}
	return t
}

func (t *traffic) senderOf(m *dbc.Message) int {
	return slices.IndexFunc(t.senders, func(s *sender) bool { return s.message == m })
}

func (t *traffic) everSends(m *dbc.Message) bool { return t.senderOf(m) >= 0 }

func (t *traffic) due() time.Duration {
	due := lighting.Never
	if len(t.sends) > 0 {
		due = t.sends[0].At
	}
	for _, s := range t.senders {
		due = min(due, s.due)
	}
	return due
}

// next returns a frame that is due by now, or nil.
func (t *traffic) next(now time.Duration) *can.Frame {
	for ; len(t.sends) > 0 && t.sends[0].At <= now; t.sends = t.sends[1:] {
		t.senders[t.senderOf(t.sends[0].Message)].change(t.sends[0], t.note)
	}
	for _, s := range t.senders {
		if s.due <= now {
			return s.next(now)
		}
	}
	return nil
}

// skipTo drops the frames that were due before a time.
func (t *traffic) skipTo(now time.Duration) {
	for _, s := range t.senders {
		s.due = max(s.due, now)
	}
}

// admits reports whether a log's frame is played, or the scenario has taken its message over.
func (t *traffic) admits(frame *can.Frame) bool {
	for _, s := range t.senders {
		if s.values.ID == frame.ID && s.values.Extended == frame.Extended && !frame.Remote {
			return s.admits(frame)
		}
	}
	return true
}
