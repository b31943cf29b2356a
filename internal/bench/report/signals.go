package report

import (
	"math"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
)

// signals has a lane for each signal that the configuration reads. A lane's Health is a lighting.Validity.
type signals struct {
	cfg   *config.Config
	lanes []*lane // by slot; nil for an input that is no signal
}

func newSignals(cfg *config.Config) signals {
	s := signals{cfg: cfg, lanes: make([]*lane, len(cfg.Inputs))}
	uses := map[string]int{}
	for _, input := range cfg.Inputs {
		if input.Kind == config.SignalValue {
			uses[input.Signal.Name]++
		}
	}
	for slot, input := range cfg.Inputs {
		if input.Kind == config.SignalValue {
			s.lanes[slot] = signalLane(cfg.Messages[input.Index].Message, input.Signal, uses[input.Signal.Name] > 1)
			s.lanes[slot].Slot, s.lanes[slot].Health = &slot, startingAt(float64(lighting.Pending))
		}
	}
	return s
}

func signalLane(m *dbc.Message, signal *dbc.Signal, ambiguous bool) *lane {
	l := &lane{
		Name: signal.Name, Tone: "signal", Unit: signal.Unit, Note: strings.TrimSpace("in " + m.Name + ". " + signal.Comment),
		Steps: startingAt(0), // the gateway tells only of a change from 0
	}
	if ambiguous {
		l.Name = m.Name + "." + signal.Name
	}
	for _, named := range signal.Values {
		if value := signal.Physical(named.Raw); !math.IsNaN(value) && !math.IsInf(value, 0) {
			l.Labels = append(l.Labels, label{value, named.Name})
		}
	}
	return l
}

// shown draws a signal as a switch if it has no unit and few values, or a name for each that it took.
func (s *signals) shown() (lanes []*lane) {
	for slot, l := range s.lanes {
		if l == nil {
			continue
		}
		input := s.cfg.Inputs[slot]
		unnamed := slices.ContainsFunc(l.Steps.values, func(value float64) bool {
			return !slices.ContainsFunc(l.Labels, func(named label) bool { return named.Value == value })
		})
		l.Kind = curveLane
		if input.Signal.Bits <= 3 && l.Unit == "" || !unnamed {
			l.Kind = stateLane
		}
		lanes = append(lanes, l)
	}
	return lanes
}

// signalsBehind returns the slots of the signals that a lamp's rules read, also through other lamps' levels.
func signalsBehind(cfg *config.Config, lamp int) (slots []int) {
	for lamps, i := []int{lamp}, 0; i < len(lamps); i++ {
		for _, slot := range cfg.Lamps[lamps[i]].Slots() {
			switch input := cfg.Inputs[slot]; {
			case input.Kind == config.SignalValue && !slices.Contains(slots, slot):
				slots = append(slots, slot)
			case input.Kind == config.LampLevel && !slices.Contains(lamps, input.Index):
				lamps = append(lamps, input.Index)
			}
		}
	}
	return slots
}
