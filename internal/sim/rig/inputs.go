package rig

import (
	"errors"
	"math"

	"github.com/lightgw/lightgw/internal/config"
)

var errInputLost = errors.New("it cannot be read")

// SetInput gives a wired input a value, which outlasts a restart. For a line, 1 is active. NaN makes it unreadable.
func (r *Rig) SetInput(input int, value float64) {
	r.inputs[input], r.due = value, r.now
	if math.IsNaN(value) {
		r.gateway.SetInput(r.now-r.startedAt, input, 0, errInputLost)
	} else {
		r.gateway.SetInput(r.now-r.startedAt, input, value, nil)
	}
}

// readInputs gives a new gateway its first readings. Lines are inactive until they are set, and sensors pending.
func (r *Rig) readInputs() {
	for i := range r.cfg.Wired {
		if value, set := r.inputs[i]; set || r.cfg.Wired[i].Kind == config.GPIO {
			r.SetInput(i, value)
		}
	}
}
