package replay

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
)

// A frame's values are valid until the next one, or for this many cycles.
// The fault frame has no cycle, so it is valid only at the moment it is sent.
const validCycles = 3

// sentFrames follows the gateway's messages that expectations are about.
type sentFrames struct {
	messages []*watched
	waiting  []sentFrame
}

type watched struct {
	*dbc.Message
	last    sentFrame
	ever    bool
	staleAt time.Duration // Never while no frame is valid
}

type sentFrame struct {
	can.Frame
	at time.Duration
}

func (w *watched) valid() bool { return w.staleAt != lighting.Never }

func (s *sentFrames) watch(m *dbc.Message) {
	if s.find(m.ID, m.Extended) == nil {
		s.messages = append(s.messages, &watched{Message: m, staleAt: lighting.Never})
	}
}

func (s *sentFrames) find(id uint32, extended bool) *watched {
	if i := slices.IndexFunc(s.messages, func(w *watched) bool { return w.ID == id && w.Extended == extended }); i >= 0 {
		return s.messages[i]
	}
	return nil
}

// add takes the gateway's frames, which are ahead of the timeline.
func (s *sentFrames) add(at time.Duration, frame *can.Frame) {
	if s.find(frame.ID, frame.Extended) != nil {
		s.waiting = append(s.waiting, sentFrame{*frame, at})
	}
}

// due returns when the next frame comes or goes stale.
func (s *sentFrames) due() time.Duration {
	due := lighting.Never
	if len(s.waiting) > 0 {
		due = s.waiting[0].at
	}
	for _, w := range s.messages {
		due = min(due, w.staleAt)
	}
	return due
}

// step does what is due, and returns the message if that was a frame.
func (s *sentFrames) step() *dbc.Message {
	now := s.due()
	if i := slices.IndexFunc(s.messages, func(w *watched) bool { return w.staleAt == now }); i >= 0 {
		s.messages[i].staleAt = lighting.Never
		return nil
	}
	frame := &s.waiting[0]
	w := s.find(frame.ID, frame.Extended)
	w.last, w.ever, w.staleAt = *frame, true, now+validCycles*w.Cycle+1
	s.waiting = s.waiting[1:]
	return w.Message
}

func (s *sentFrames) sentSince(m *dbc.Message, from time.Duration) bool {
	w := s.find(m.ID, m.Extended)
	return w.ever && w.last.at >= from
}

// describeSilence says since when a message has been missing.
func (s *sentFrames) describeSilence(m *dbc.Message) string {
	if w := s.find(m.ID, m.Extended); w.ever {
		return fmt.Sprintf("%s had last been sent at %s", m.Name, seconds(w.last.at))
	}
	return m.Name + " had never been sent"
}

func (s *sentFrames) hold(e *scenario.Expectation) bool {
	w := s.find(e.Message.ID, e.Message.Extended)
	return w.valid() && !slices.ContainsFunc(e.Signals, func(want scenario.SignalValue) bool {
		got, present := want.Signal.Decode(w.last.Payload())
		if e.HasTolerance {
			return !present || math.Abs(got-want.Value) > e.Tolerance+1e-9
		}
		return !present || got != asSent(want)
	})
}

// asSent rounds a value as its signal's bits do.
func asSent(v scenario.SignalValue) float64 {
	var payload [can.MaxFDLen]byte
	plain := *v.Signal
	plain.Multiplexer = nil
	_ = plain.Encode(payload[:], v.Value) // checked on loading
	value, _ := plain.Decode(payload[:])
	return value
}

func (s *sentFrames) describe(e *scenario.Expectation) string {
	w := s.find(e.Message.ID, e.Message.Extended)
	if !w.ever {
		return "it had never been sent"
	}
	got := slices.Clone(e.Signals)
	for i := range got {
		got[i].Value, _ = got[i].Signal.Decode(w.last.Payload())
	}
	if !w.valid() {
		return fmt.Sprintf("it had last been sent at %s, with %s", seconds(w.last.at), listSignals(got))
	}
	return "it had " + listSignals(got)
}

func listSignals(values []scenario.SignalValue) string {
	words := make([]string, len(values))
	for i, v := range values {
		text, named := formula.NameOf(v.Signal, v.Value)
		if !named {
			text = strings.TrimSpace(fmt.Sprintf("%.10g %s", v.Value, v.Signal.Unit))
		}
		words[i] = v.Signal.Name + " = " + text
	}
	return strings.Join(words, ", ")
}
