package replay

import (
	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/core/publish"
)

// signalValues is a frame in which each signal keeps its value until it is given another.
// Multiplexed signals share their bits, so those that are not in the frame are kept beside it.
type signalValues struct {
	can.Frame
	selectedBy map[*dbc.Signal][]*dbc.Signal // the signals under each multiplexer
	absent     map[*dbc.Signal]float64
}

func newSignalValues(m *dbc.Message) signalValues {
	v := signalValues{Frame: publish.Frame(m), selectedBy: map[*dbc.Signal][]*dbc.Signal{}, absent: map[*dbc.Signal]float64{}}
	for _, s := range m.Signals {
		if s.Multiplexer != nil && len(s.Flaws) == 0 {
			v.selectedBy[s.Multiplexer] = append(v.selectedBy[s.Multiplexer], s)
			v.absent[s] = startValue(s)
		}
	}
	return v
}

// startValue returns the DBC's, also of a signal that its message's first frame does not select.
func startValue(s *dbc.Signal) float64 {
	plain := unmultiplexed(s)
	alone := dbc.Message{Length: plain.Bytes(), Signals: []*dbc.Signal{plain}}
	value, _ := plain.Decode(alone.InitialPayload())
	return value
}

func unmultiplexed(s *dbc.Signal) *dbc.Signal {
	plain := *s
	plain.Multiplexer = nil
	return &plain
}

// set takes a value that fits a signal of the frame. A multiplexer brings back the signals that it then selects.
func (v *signalValues) set(s *dbc.Signal, value float64) {
	if present, _ := s.Decode(v.Payload()); present != value {
		v.takeOutUnder(s)
		v.put(s, value)
	}
}

func (v *signalValues) takeOutUnder(multiplexer *dbc.Signal) {
	for _, s := range v.selectedBy[multiplexer] {
		if value, selected := s.Decode(v.Payload()); selected {
			v.takeOutUnder(s)
			v.absent[s] = value
			_ = s.Encode(v.Payload(), s.Physical(0)) // which always fits
		}
	}
}

func (v *signalValues) put(s *dbc.Signal, value float64) {
	_ = s.Encode(v.Payload(), value) // checked on loading, or read from these bits
	for _, inner := range v.selectedBy[s] {
		if _, selected := inner.Raw(v.Payload()); selected {
			v.put(inner, v.absent[inner])
		}
	}
}
