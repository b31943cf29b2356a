package report

import (
	"math"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
)

// wiredSlot returns the Slot of a wired input's lane. These follow those of the values.
func wiredSlot(cfg *config.Config, input int) int { return len(cfg.Inputs) + len(cfg.Values) + input }

// wiredLanes has a lane for each wired input, also if nothing reads it.
func wiredLanes(cfg *config.Config) (lanes []*lane) {
	for i, input := range cfg.Wired {
		l := &lane{
			Name: "inputs." + input.Name, Kind: curveLane, Tone: "value", Note: input.Kind.String() + " " + input.Address(),
			Slot: new(wiredSlot(cfg, i)), Steps: startingAt(math.NaN()), Health: startingAt(float64(lighting.Pending)),
		}
		if input.Kind == config.GPIO {
			l.Kind, l.Steps = stateLane, startingAt(0)
		}
		lanes = append(lanes, l)
	}
	return lanes
}

func (r *Report) addWired(e *event.Event) {
	l := r.wired[e.Input]
	l.Health.set(e.At, float64(e.Validity))
	if e.Validity == lighting.Valid {
		l.Steps.set(e.At, e.Value)
	}
	r.why.lostInputs[e.Input] = e.Validity == lighting.Lost
}
