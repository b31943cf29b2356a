package live

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

type injection struct {
	Fault  string   `json:"fault"`
	Target string   `json:"target"`
	Value  *float64 `json:"value,omitempty"`
}

type injectRequest struct {
	injection
	Remove bool `json:"remove"`
}

type faultControl struct {
	Fault   string   `json:"fault"`
	Targets []string `json:"targets"`
	Value   float64  `json:"value,omitempty"`
	Unit    string   `json:"unit,omitempty"`
}

// injector remembers the board's faults, which the board does not tell.
type injector struct {
	simulation *daemon.Simulation
	spec       sim.Spec
	offered    []faultControl
	active     []injection // at most one of a kind in a place
}

func (in *injector) offer(cfg *config.Config) {
	in.spec, in.offered = rig.SpecOf(cfg), nil
	for _, kind := range sim.FaultKinds() {
		targets := slices.DeleteFunc(places(cfg, kind.Scope()), func(place string) bool {
			_, err := in.spec.ParseFault(kind.String(), place)
			return err != nil // that type of chip cannot have it
		})
		if len(targets) > 0 {
			in.offered = append(in.offered, faultControl{kind.String(), targets, kind.DefaultValue(), kind.Unit()})
		}
	}
}

func places(cfg *config.Config, scope sim.Scope) (names []string) {
	switch scope {
	case sim.OfOutput:
		for _, lamp := range cfg.Lamps {
			names = append(names, outputNames(cfg, lamp.Outputs)...)
		}
	case sim.OfChip:
		names = config.Names(cfg.Chips, func(chip config.Chip) string { return chip.Name })
	case sim.OfPWM:
		names = config.Names(cfg.Lines, func(line config.Line) string { return line.Name })
		for _, chip := range cfg.Chips {
			for input := range chip.Lines {
				names = append(names, chip.Name+".pwm"+strconv.Itoa(input))
			}
		}
	case sim.OfBus:
		names = config.Names(cfg.Buses, func(bus config.Bus) string { return bus.Device })
	}
	return names
}

func (in *injector) change(request injectRequest) error {
	f, err := in.parse(request.injection)
	if err != nil {
		return err
	}
	made := injection{Fault: f.Kind.String(), Target: in.spec.Target(f)}
	if _, _, takesValue := f.Kind.ValueRange(); takesValue {
		made.Value = &f.Value
	}
	in.active = slices.DeleteFunc(in.active, func(old injection) bool { return old.Fault == made.Fault && old.Target == made.Target })
	if request.Remove {
		in.simulation.Do(func(board *sim.Board) { board.Remove(f) })
		return nil
	}
	in.simulation.Do(func(board *sim.Board) { board.Inject(f) })
	if !f.Kind.OneShot() {
		in.active = append(in.active, made)
	}
	return nil
}

func (in *injector) parse(i injection) (sim.Fault, error) {
	f, err := in.spec.ParseFault(i.Fault, i.Target)
	if err != nil || i.Value == nil {
		return f, err
	}
	f.Value = *i.Value
	if low, high, takesValue := f.Kind.ValueRange(); takesValue && (f.Value < low || f.Value > high) {
		return f, fmt.Errorf("the value of %s is %g; give %g to %g %s", f.Kind, f.Value, low, high, f.Kind.Unit())
	}
	return f, f.Check()
}
