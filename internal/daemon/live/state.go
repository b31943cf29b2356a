package live

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/core/lamps"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/diag/uds"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// The JSON names in this file are promised in docs/guide/live.md.
type state struct {
	T         float64        `json:"t"`
	Config    string         `json:"config"`
	Reloads   int            `json:"reloads"`
	Interface string         `json:"interface"`
	Measured  bool           `json:"measured"`
	Controls  bool           `json:"controls"`
	Mode      string         `json:"mode"`
	Lamps     []lampState    `json:"lamps"`
	Values    []signalState  `json:"values"`
	Inputs    []inputState   `json:"inputs"`
	Chips     []chipState    `json:"chips"`
	Messages  []messageState `json:"messages"`
	Faults    []faultState   `json:"faults"`
}

type light struct {
	Level float64 `json:"level"`
	Color string  `json:"color,omitempty"`
}

type lampState struct {
	Name string `json:"name"`
	light
	Source   string     `json:"source"`
	Reason   string     `json:"reason"`
	Rule     int        `json:"rule,omitempty"`
	RuleText string     `json:"rule_text,omitempty"`
	Lens     string     `json:"lens,omitempty"`
	Failed   bool       `json:"failed"`
	Derated  bool       `json:"derated"`
	LEDs     []ledState `json:"leds,omitempty"`
}

type ledState struct {
	Outputs []string `json:"outputs"`
	light
}

type chipState struct {
	Name      string   `json:"name"`
	Type      string   `json:"type"`
	Bus       string   `json:"bus"`
	WriteOnly bool     `json:"write_only"`
	Reachable bool     `json:"reachable"`
	Derated   bool     `json:"derated"`
	Celsius   *float64 `json:"celsius,omitempty"`
}

type messageState struct {
	Name    string        `json:"name"`
	ID      uint32        `json:"id"`
	Health  string        `json:"health"`
	Age     *float64      `json:"age,omitempty"`
	Signals []signalState `json:"signals"`
}

type signalState struct {
	Name  string `json:"name"`
	Text  string `json:"text"`
	State string `json:"state"`
}

type faultState struct {
	Fault  string  `json:"fault"`
	Target string  `json:"target"`
	Chip   string  `json:"chip,omitempty"`
	Lamp   string  `json:"lamp,omitempty"`
	Detail string  `json:"detail,omitempty"`
	Since  float64 `json:"since"`
}

// viewer shares one description of the gateway among all browsers.
type viewer struct {
	Subject
	controlled bool

	mutex  sync.Mutex // never held while a browser is written to
	last   *state
	lastAt time.Duration
}

func (v *viewer) state(ctx context.Context) (*state, error) {
	snapshot, err := v.Remote.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if v.last == nil || snapshot.At > v.lastAt {
		v.last, v.lastAt = v.describe(&snapshot), snapshot.At
	}
	return v.last, nil
}

func (v *viewer) describe(snapshot *daemon.Snapshot) *state {
	cfg := snapshot.Config
	s := &state{
		T: seconds(snapshot.At), Config: cfg.Path, Reloads: snapshot.Reloads, Interface: cfg.Interface,
		Measured: v.Simulation != nil, Controls: v.controlled, Mode: snapshot.Mode.String(),
		Messages: describeMessages(cfg, snapshot), Values: describeValues(cfg, snapshot.Values), Faults: []faultState{},
		Inputs: describeInputs(cfg, snapshot.Wired),
	}
	for i, lamp := range snapshot.Lamps {
		s.Lamps = append(s.Lamps, describeLamp(&cfg.Lamps[i], lamp))
	}
	for i, chip := range snapshot.Chips {
		c := &cfg.Chips[i]
		s.Chips = append(s.Chips, chipState{
			Name: c.Name, Type: c.Part.Name, Bus: cfg.Buses[c.Bus].Device,
			WriteOnly: c.WriteOnly, Reachable: chip.Reachable, Derated: chip.Derated,
		})
	}
	for i := range snapshot.Faults {
		s.Faults = append(s.Faults, describeFault(cfg, &snapshot.Faults[i]))
	}
	if s.Measured {
		v.measure(cfg, s)
	}
	return s
}

func describeLamp(cfg *config.Lamp, lamp lamps.State) lampState {
	s := lampState{Name: cfg.Name, Source: uds.SourceOf(lamp.Reason).Name, Reason: lamp.Reason.String(), Failed: lamp.Failed, Derated: lamp.Derated}
	if lamp.Reason == safety.ByRule {
		s.Rule, s.RuleText = lamp.Rule+1, cfg.RuleName(lamp.Rule)
	}
	if !cfg.RGB {
		s.Lens = fmt.Sprintf("#%x", cfg.LensColor())
	}
	var driven rig.Light
	if brightest := max(lamp.Color[0], lamp.Color[1], lamp.Color[2]); lamp.Level > 0 {
		driven.Percent = max(tenths(100*lamp.Level), 0.1)
		for i := 0; brightest > 0 && i < len(driven.Color); i++ {
			driven.Color[i] = byte(math.Round(255 * lamp.Color[i] / brightest))
		}
	}
	s.light = lightOf(cfg, driven)
	return s
}

// measure replaces what is driven by what the simulated LEDs show. It locks
// the board for one lamp at a time, since the buses need it too.
func (v *viewer) measure(cfg *config.Config, s *state) {
	for i, lamp := range cfg.Lamps {
		shown, size := &s.Lamps[i], lamp.SegmentSize()
		shown.LEDs = make([]ledState, len(lamp.Outputs)/size)
		lights := make([]rig.Light, len(shown.LEDs))
		var whole rig.Light
		v.Simulation.Do(func(board *sim.Board) {
			whole = rig.Measure(board, &lamp)
			for j, led := 0, lamp; j < len(lights); j++ {
				led.Outputs = lamp.Outputs[j*size:][:size]
				lights[j] = rig.Measure(board, &led)
			}
		})
		shown.light = lightOf(&lamp, whole)
		for j := range lights {
			shown.LEDs[j] = ledState{outputNames(cfg, lamp.Outputs[j*size:][:size]), lightOf(&lamp, lights[j])}
		}
	}
	v.Simulation.Do(func(board *sim.Board) {
		for i := range s.Chips {
			s.Chips[i].Celsius = new(tenths(board.Temperature(i)))
		}
	})
}

func outputNames(cfg *config.Config, outputs []config.Output) []string {
	return config.Names(outputs, func(o config.Output) string { return cfg.Chips[o.Chip].OutputName(o.Channel) })
}

func lightOf(lamp *config.Lamp, l rig.Light) light {
	if !lamp.RGB {
		return light{Level: l.Percent}
	}
	return light{Level: l.Percent, Color: fmt.Sprintf("#%x", l.Color)}
}

func describeMessages(cfg *config.Config, snapshot *daemon.Snapshot) []messageState {
	messages := make([]messageState, len(cfg.Messages))
	for i, m := range snapshot.Messages {
		messages[i] = messageState{Name: cfg.Messages[i].Name, ID: cfg.Messages[i].ID, Health: health(m), Signals: []signalState{}}
		if m.Heard {
			messages[i].Age = new(seconds(snapshot.At - m.LastGood))
		}
	}
	for slot, input := range cfg.Inputs {
		if input.Kind != config.SignalValue {
			continue
		}
		signal := signalState{Name: input.Signal.Name, State: snapshot.Inputs[slot].Validity.String()}
		if in := snapshot.Inputs[slot]; in.Known {
			signal.Text = valueText(input.Signal, in.Value)
		}
		messages[input.Index].Signals = append(messages[input.Index].Signals, signal)
	}
	return messages
}

func describeValues(cfg *config.Config, states []inputs.State) []signalState {
	values := make([]signalState, len(states))
	for i, in := range states {
		values[i] = signalState{Name: cfg.Values[i].Name, State: in.Validity.String()}
		if in.Known {
			values[i].Text = cfg.Values[i].Format(in.Value)
		}
	}
	return values
}

func health(m inputs.MessageState) string {
	switch {
	case m.Fault != safety.NoFault:
		return m.Fault.String()
	case m.Validity == lighting.Pending:
		return "waiting"
	case m.Validity == lighting.Lost:
		return "lost"
	}
	return "ok"
}

func valueText(s *dbc.Signal, value float64) string {
	if name, named := formula.NameOf(s, value); named {
		return name
	}
	const digits = 12 // few enough that 3 × 0.1 reads 0.3
	return strings.TrimSpace(strconv.FormatFloat(value, 'g', digits, 64) + " " + s.Unit)
}

func describeFault(cfg *config.Config, e *event.Event) faultState {
	f := faultState{Fault: e.Fault.Kind.String(), Target: e.Fault.Target(cfg), Since: seconds(e.At)}
	if e.Fault.Chip != fault.None {
		f.Chip = cfg.Chips[e.Fault.Chip].Name
	}
	if e.Fault.Lamp != fault.None {
		f.Lamp = cfg.Lamps[e.Fault.Lamp].Name
	}
	if e.Detail != nil {
		f.Detail = e.Detail.Error()
	}
	return f
}

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }
func tenths(x float64) float64        { return math.Round(10*x) / 10 }
