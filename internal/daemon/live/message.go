package live

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim/sender"
)

const shortestCycle = time.Millisecond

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

// message is a message that the user controls.
type message struct {
	*sender.Sender
	timeout  time.Duration
	values   []sender.Value // of the signals that the configuration reads, in the DBC's order
	stopped  bool
	replaced bool // by a reload
	changed  chan struct{}
}

func newMessage(cfg *config.Config, received *config.Message) *message {
	m := &message{Sender: sender.New(cfg, received.Message), timeout: received.Timeout, changed: make(chan struct{}, 1)}
	for _, signal := range received.Signals {
		read := slices.ContainsFunc(cfg.Inputs, func(in config.Input) bool { return in.Signal == signal })
		if !read || received.CheckSettable(signal) != nil {
			continue
		}
		value := m.Get(signal)
		if math.IsNaN(value) || math.IsInf(value, 0) {
			value = signal.Physical(0)
		}
		m.values = append(m.values, sender.Value{Signal: signal, Value: value})
	}
	return m
}

// keepState continues from the message with the same id before a reload.
func (m *message) keepState(old *message) {
	m.stopped = old.stopped
	m.KeepCounter(old.Sender)
	for i, v := range m.values {
		if j, err := old.findSignal(v.Name); err == nil && fits(v.Signal, old.values[j].Value) {
			m.values[i].Value = old.values[j].Value
		}
	}
}

func (m *message) findSignal(name string) (int, error) {
	return find(m.values, "signal", name, func(v sender.Value) string { return v.Name })
}

func fits(s *dbc.Signal, value float64) bool {
	return s.Encode(make([]byte, can.MaxFDLen), value) == nil
}

// change applies all of a request or nothing.
func (m *message) change(request sendRequest) error {
	if request.Stop && len(request.Signals) > 0 {
		return errors.New("signals has no effect together with stop; remove one")
	}
	values := slices.Clone(m.values)
	for _, name := range slices.Sorted(maps.Keys(request.Signals)) {
		i, err := m.findSignal(name)
		if err != nil {
			return err
		}
		v := &values[i]
		v.Value = request.Signals[name]
		if !fits(v.Signal, v.Value) {
			low, high := v.Limits()
			return fmt.Errorf("%s cannot carry %g; give %g to %g", name, v.Value, low, high)
		}
	}
	m.values, m.stopped = values, request.Stop
	select {
	case m.changed <- struct{}{}:
	default:
	}
	return nil
}

// keepSending sends at each cycle, and at once after a change.
func (c *controls) keepSending(m *message) {
	cycle := m.Cycle()
	if m.timeout > 0 {
		cycle = min(cycle, m.timeout/3)
	}
	ticker := time.NewTicker(max(cycle, shortestCycle))
	defer ticker.Stop()
	for c.sendCycle(m) {
		select {
		case <-ticker.C:
		case <-m.changed:
		case <-c.quit:
			return
		}
	}
}

func (c *controls) sendCycle(m *message) (more bool) {
	var frames []can.Frame
	c.mutex.Lock()
	more = !m.replaced
	if more && !m.stopped {
		frames = m.Pages(m.values)
	}
	for i := range frames {
		m.Protect(&frames[i])
	}
	c.mutex.Unlock()
	for i := range frames {
		if c.node.Send(&frames[i]) != nil {
			return false // the bus is closed
		}
	}
	return more
}

func (m *message) describe() messageControl {
	control := messageControl{Name: m.Message.Name, Stopped: m.stopped, Signals: []signalControl{}}
	for _, v := range m.values {
		control.Signals = append(control.Signals, describeSignal(v))
	}
	return control
}

func describeSignal(v sender.Value) signalControl {
	c := signalControl{Name: v.Name, Value: v.Value, Unit: v.Unit}
	c.Min, c.Max = v.Limits()
	if low, high := max(c.Min, v.Min), min(c.Max, v.Max); low < high {
		c.Min, c.Max = low, high
	}
	if !v.Float {
		c.Step = math.Abs(v.Factor)
	}
	for _, named := range v.Values {
		c.Choices = append(c.Choices, choice{named.Name, v.Physical(named.Raw)})
	}
	return c
}
