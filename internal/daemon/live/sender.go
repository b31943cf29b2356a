package live

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/publish"
)

const shortestGap = time.Millisecond

type sendRequest struct {
	Message string             `json:"message"`
	Signals map[string]float64 `json:"signals"`
	Stop    bool               `json:"stop"`
}

type messageControl struct {
	Name    string          `json:"name"`
	Stopped bool            `json:"stopped"`
	Signals []signalControl `json:"signals"`
}

type signalControl struct {
	Name    string   `json:"name"`
	Value   float64  `json:"value"`
	Unit    string   `json:"unit,omitempty"`
	Min     float64  `json:"min"`
	Max     float64  `json:"max"`
	Step    float64  `json:"step,omitempty"`
	Choices []choice `json:"choices,omitempty"`
}

type choice struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

// sender plays the node that sends one message.
type sender struct {
	*config.Message
	knobs   []*knob     // in the DBC's order
	e2e     *e2e.Sender // nil: unprotected
	stopped bool
	retired bool // by a reload
	changed chan struct{}
}

// knob is a signal that the configuration reads, and the value to send.
type knob struct {
	*dbc.Signal
	value float64
}

func newSender(cfg *config.Config, message int) *sender {
	s := &sender{Message: &cfg.Messages[message], changed: make(chan struct{}, 1)}
	if s.E2E != nil {
		s.e2e = e2e.NewSender(*s.E2E)
	}
	initial := s.InitialPayload()
	for _, signal := range s.Signals {
		read := slices.ContainsFunc(cfg.Inputs, func(in config.Input) bool { return in.Signal == signal })
		if read && configfile.CheckSettable(s.Message, signal) == nil {
			s.knobs = append(s.knobs, &knob{signal, startValue(signal, initial)})
		}
	}
	return s
}

// succeed goes on from the sender of the same id before a reload.
func (s *sender) succeed(old *sender) {
	if s.stopped = old.stopped; reflect.DeepEqual(s.E2E, old.E2E) {
		s.e2e = old.e2e
	}
	for _, k := range s.knobs {
		if was, err := find(old.knobs, "signal", k.Name, func(k *knob) string { return k.Name }); err == nil && k.carries(was.value) {
			k.value = was.value
		}
	}
}

func (k *knob) carries(value float64) bool { return k.Encode(make([]byte, can.MaxFDLen), value) == nil }

func startValue(s *dbc.Signal, initial []byte) float64 {
	if value, selected := s.Decode(initial); selected && !math.IsNaN(value) && !math.IsInf(value, 0) {
		return value
	}
	return s.Physical(0)
}

// change takes all of a request or nothing.
func (s *sender) change(request sendRequest) error {
	if request.Stop && len(request.Signals) > 0 {
		return errors.New("signals has no effect together with stop; remove one")
	}
	values := map[*knob]float64{}
	for _, name := range slices.Sorted(maps.Keys(request.Signals)) {
		k, err := find(s.knobs, "signal", name, func(k *knob) string { return k.Name })
		if err != nil {
			return err
		}
		values[k] = request.Signals[name]
		if !k.carries(values[k]) {
			low, high := k.Limits()
			return fmt.Errorf("%s cannot carry %g; give %g to %g", name, values[k], low, high)
		}
	}
	for k, value := range values {
		k.value = value
	}
	s.stopped = request.Stop
	select {
	case s.changed <- struct{}{}:
	default:
	}
	return nil
}

// frames returns one cycle's: one frame, or as many as a multiplexed message needs to carry every knob.
func (s *sender) frames() (frames []can.Frame) {
	if s.stopped {
		return nil
	}
	for _, k := range s.knobs {
		carried := func(frame can.Frame) bool { return selects(frame.Payload(), k.Signal) }
		if slices.ContainsFunc(frames, carried) {
			continue
		}
		if frame := s.frameFor(k.Signal); carried(frame) {
			frames = append(frames, frame)
		}
	}
	if frames == nil {
		return []can.Frame{publish.Frame(s.Message.Message)}
	}
	return frames
}

// frameFor selects a signal, unless a multiplexer's own knob says otherwise.
func (s *sender) frameFor(wanted *dbc.Signal) can.Frame {
	frame := publish.Frame(s.Message.Message)
	payload := frame.Payload()
	for signal := wanted; signal.Multiplexer != nil; signal = signal.Multiplexer {
		mux := signal.Multiplexer
		_ = mux.Encode(payload, mux.Physical(int64(signal.Selectors[0].Low))) // or the DBC would be flawed
	}
	outermostFirst := func(a, b *knob) int { return depth(a.Signal) - depth(b.Signal) }
	for _, k := range slices.SortedStableFunc(slices.Values(s.knobs), outermostFirst) {
		if selects(payload, k.Signal) {
			_ = k.Encode(payload, k.value) // checked by change
		}
	}
	return frame
}

func selects(payload []byte, s *dbc.Signal) bool {
	_, selected := s.Raw(payload)
	return selected
}

func depth(s *dbc.Signal) (multiplexers int) {
	for ; s.Multiplexer != nil; s = s.Multiplexer {
		multiplexers++
	}
	return multiplexers
}

// cycle is the DBC's, unless the configured timeout needs a shorter one.
func (s *sender) cycle() time.Duration {
	cycle := cmp.Or(s.Cycle, config.DefaultCycle)
	if s.Timeout > 0 {
		cycle = min(cycle, s.Timeout/3)
	}
	return max(cycle, shortestGap)
}

// keepSending sends at each cycle, and at once after a change.
func (c *controls) keepSending(s *sender) {
	ticker := time.NewTicker(s.cycle())
	defer ticker.Stop()
	for {
		c.mutex.Lock()
		frames, retired := s.frames(), s.retired
		for i := 0; s.e2e != nil && !retired && i < len(frames); i++ {
			s.e2e.Protect(&frames[i])
		}
		c.mutex.Unlock()
		if retired {
			return
		}
		for i := range frames {
			if c.node.Send(&frames[i]) != nil {
				return // the bus is closed
			}
		}
		select {
		case <-ticker.C:
		case <-s.changed:
		case <-c.quit:
			return
		}
	}
}

func (s *sender) describe() messageControl {
	m := messageControl{Name: s.Name, Stopped: s.stopped, Signals: []signalControl{}}
	for _, k := range s.knobs {
		m.Signals = append(m.Signals, k.describe())
	}
	return m
}

func (k *knob) describe() signalControl {
	c := signalControl{Name: k.Name, Value: k.value, Unit: k.Unit}
	c.Min, c.Max = k.Limits()
	if low, high := max(c.Min, k.Min), min(c.Max, k.Max); low < high {
		c.Min, c.Max = low, high
	}
	if !k.Float {
		c.Step = math.Abs(k.Factor)
	}
	for _, named := range k.Values {
		c.Choices = append(c.Choices, choice{named.Name, k.Physical(named.Raw)})
	}
	return c
}
