package report

import (
	"regexp"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/lighting"
)

// valueLanes has a lane for each named value. Their Slots follow those of the inputs.
func valueLanes(cfg *config.Config) (lanes []*lane) {
	for i, value := range cfg.Values {
		l := &lane{
			Name: "values." + value.Name, Kind: curveLane, Tone: "value", Note: value.Formula.String(),
			Slot: new(len(cfg.Inputs) + i), Steps: startingAt(0), Health: startingAt(float64(lighting.Pending)),
		}
		if value.Formula.Logical() {
			l.Kind, l.Labels = stateLane, []label{{0, "false"}, {1, "true"}}
		} else if signal := value.Formula.Signal(); signal != nil {
			l.Unit, l.Labels = signal.Unit, labelsOf(signal)
			if signal.Unit == "" && (signal.Bits <= 3 || len(l.Labels) > 0) {
				l.Kind = stateLane
			}
		}
		lanes = append(lanes, l)
	}
	return lanes
}

// lanesBehind returns the Slots of the values that a lamp's rules name, and of all signals and wired inputs behind them.
func lanesBehind(cfg *config.Config, lamp int) (slots []int) {
	formulas := formulasOf(cfg.Lamps[lamp].Rules)
	for _, value := range valuesNamedIn(cfg, formulas) {
		slots = append(slots, len(cfg.Inputs)+value)
	}
	for _, slot := range slotsBehind(cfg, formulas) {
		if input := cfg.Inputs[slot]; input.Kind == config.SignalValue {
			slots = append(slots, slot)
		} else if input.Kind == config.WiredValue {
			slots = append(slots, wiredSlot(cfg, input.Index))
		}
	}
	return slots
}

func formulasOf(rules []config.Rule) (formulas []*formula.Formula) {
	for i := range rules {
		formulas = append(append(formulas, rules[i].Formulas()...), rules[i].FlashLow, rules[i].Sync)
	}
	return slices.DeleteFunc(formulas, func(f *formula.Formula) bool { return f == nil })
}

// A formula holds a copy of each value that it reads, so only its text has the names.
var valueName = regexp.MustCompile(`\bvalues\.([\pL\pM\pN_]+)`)

func valuesNamedIn(cfg *config.Config, formulas []*formula.Formula) (values []int) {
	for _, f := range formulas {
		for _, match := range valueName.FindAllStringSubmatch(f.String(), -1) {
			i := slices.IndexFunc(cfg.Values, func(v config.Value) bool { return v.Name == norm.NFC.String(match[1]) })
			if i >= 0 && !slices.Contains(values, i) {
				values = append(values, i)
			}
		}
	}
	return values
}

// slotsBehind returns those that formulas read, also through memories and the light of other lamps.
func slotsBehind(cfg *config.Config, formulas []*formula.Formula) (slots []int) {
	seen := make([]bool, len(cfg.Inputs))
	for todo := slices.Clone(formulas); len(todo) > 0; todo = todo[1:] {
		for _, slot := range cfg.Behind(todo[0].Slots()) {
			if seen[slot] {
				continue
			}
			seen[slot], slots = true, append(slots, slot)
			if input := cfg.Inputs[slot]; input.Kind == config.LampLevel || input.Kind == config.LampFlashing {
				todo = append(todo, formulasOf(cfg.Lamps[input.Index].Rules)...)
			}
		}
	}
	return slots
}
