package sender

import (
	"slices"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
)

// Value is a physical value that fits its signal.
type Value struct {
	*dbc.Signal
	Value float64
}

// startValues returns those of the multiplexed signals, on every page.
func startValues(m *dbc.Message) map[*dbc.Signal]float64 {
	values := map[*dbc.Signal]float64{}
	for _, s := range m.Signals {
		if s.Multiplexer != nil && len(s.Flaws) == 0 {
			plain := *s
			plain.Multiplexer = nil
			alone := dbc.Message{Length: plain.Bytes(), Signals: []*dbc.Signal{&plain}}
			values[s], _ = plain.Decode(alone.InitialPayload())
		}
	}
	return values
}

// Get returns a signal's value, also if it is on a page that Frame does not select.
func (s *Sender) Get(signal *dbc.Signal) float64 {
	if value, selected := signal.Decode(s.Frame.Payload()); selected {
		return value
	}
	return s.hidden[signal]
}

// Set changes a signal that Frame selects. Setting a multiplexer brings back the last values of the new page.
func (s *Sender) Set(signal *dbc.Signal, value float64) {
	if present, _ := signal.Decode(s.Frame.Payload()); present != value {
		s.hidePage(signal)
		s.encode(signal, value)
	}
}

func (s *Sender) hidePage(multiplexer *dbc.Signal) {
	for _, signal := range s.Message.Signals {
		if s.onPage(signal, multiplexer) {
			s.hidden[signal], _ = signal.Decode(s.Frame.Payload())
			s.hidePage(signal)
			_ = signal.Encode(s.Frame.Payload(), signal.Physical(0)) // which always fits
		}
	}
}

func (s *Sender) encode(signal *dbc.Signal, value float64) {
	_ = signal.Encode(s.Frame.Payload(), value) // checked by the caller, or read from these bits
	for _, inner := range s.Message.Signals {
		if s.onPage(inner, signal) {
			s.encode(inner, s.hidden[inner])
		}
	}
}

func (s *Sender) onPage(signal, multiplexer *dbc.Signal) bool {
	return signal.Multiplexer == multiplexer && len(signal.Flaws) == 0 && selects(&s.Frame, signal)
}

// Pages returns as many copies of Frame as it takes to carry all the values, and at least one.
// A value for a multiplexer rules out the pages that it does not select.
func (s *Sender) Pages(values []Value) (frames []can.Frame) {
	outermostFirst := slices.SortedStableFunc(slices.Values(values), func(a, b Value) int { return depth(a.Signal) - depth(b.Signal) })
	for _, wanted := range values {
		carried := func(frame can.Frame) bool { return selects(&frame, wanted.Signal) }
		if slices.ContainsFunc(frames, carried) {
			continue
		}
		if frame := s.page(wanted.Signal, outermostFirst); carried(frame) {
			frames = append(frames, frame)
		}
	}
	if frames == nil {
		return []can.Frame{s.Frame}
	}
	return frames
}

func (s *Sender) page(wanted *dbc.Signal, values []Value) can.Frame {
	frame := s.Frame
	for signal := wanted; signal.Multiplexer != nil; signal = signal.Multiplexer {
		mux := signal.Multiplexer
		_ = mux.Encode(frame.Payload(), mux.Physical(int64(signal.Selectors[0].Low))) // or the DBC would be flawed
	}
	for _, v := range values {
		if selects(&frame, v.Signal) {
			_ = v.Encode(frame.Payload(), v.Value) // checked by the caller
		}
	}
	return frame
}

func selects(frame *can.Frame, s *dbc.Signal) bool {
	_, selected := s.Raw(frame.Payload())
	return selected
}

func depth(s *dbc.Signal) int {
	if s.Multiplexer == nil {
		return 0
	}
	return 1 + depth(s.Multiplexer)
}
