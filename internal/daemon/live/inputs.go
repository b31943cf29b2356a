package live

import (
	"context"
	"errors"
	"math"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/inputs"
	"github.com/lightgw/lightgw/internal/daemon"
)

const setTimeout = time.Second

// The JSON names in this file are promised in docs/guide/live.md.
type inputState struct {
	signalState
	Kind   string   `json:"kind"`
	Device string   `json:"device"`
	Value  *float64 `json:"value,omitempty"`
}

func describeInputs(cfg *config.Config, states []inputs.State) []inputState {
	all := make([]inputState, len(states))
	for i, in := range states {
		w := &cfg.Wired[i]
		all[i] = inputState{signalState: signalState{Name: w.Name, State: in.Validity.String()}, Kind: w.Kind.String(), Device: w.Address()}
		if in.Known {
			all[i].Value, all[i].Text = &in.Value, strconv.FormatFloat(in.Value, 'g', 6, 64)
		}
	}
	return all
}

type inputControl struct {
	Name  string   `json:"name"`
	Value *float64 `json:"value,omitempty"` // the last that was set; nil for a sensor before that
	Lost  bool     `json:"lost"`
}

type setRequest struct {
	Input string   `json:"input"`
	Value *float64 `json:"value"`
	Lost  *bool    `json:"lost"`
}

// setter remembers what the simulated inputs were set to, before debouncing and the range check.
type setter struct {
	remote *daemon.Remote

	mutex  sync.Mutex // held for at most setTimeout
	inputs []inputControl
}

// configure keeps the values: a reload can rename inputs, but not add or move them.
func (s *setter) configure(cfg *config.Config) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for i, w := range cfg.Wired {
		if i == len(s.inputs) {
			s.inputs = append(s.inputs, inputControl{})
		}
		s.inputs[i].Name = w.Name
		if w.Kind == config.GPIO && s.inputs[i].Value == nil {
			s.inputs[i].Value = new(0.0)
		}
	}
}

func (s *setter) describe() []inputControl {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return append([]inputControl{}, s.inputs...)
}

func (s *setter) set(request setRequest) error {
	ctx, cancel := context.WithTimeout(context.Background(), setTimeout)
	defer cancel()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	i, err := find(s.inputs, "input", strings.TrimPrefix(request.Input, "inputs."), func(in inputControl) string { return in.Name })
	if err != nil {
		return err
	}
	next, reading := s.inputs[i], math.NaN()
	next.Lost = request.Lost != nil && *request.Lost
	if request.Value != nil {
		next.Value = request.Value
	}
	switch {
	case request.Value == nil && request.Lost == nil, request.Value != nil && next.Lost:
		return errors.New(`give the input either a "value", or "lost": true`)
	case next.Lost:
	case next.Value == nil:
		return errors.New(`this sensor has no value to return to; give it a "value"`)
	default:
		reading = *next.Value
	}
	if err := s.remote.SetInput(ctx, i, reading); err != nil {
		return err
	}
	s.inputs[i] = next
	return nil
}
