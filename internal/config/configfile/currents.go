package configfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	// currentSlack lets 33.4mA pass for the 33.33 mA of 18k, and 0.5mA for a step of 0.502 mA.
	currentSlack = 1.005

	// usualSwitchedAmps is assumed where resistors set the current. Only the heat estimate and the simulator use it.
	usualSwitchedAmps = 0.020
)

func (l *loader) setCurrent(v yamlfile.Value, outputs []config.Output) {
	amps, given := yamlfile.Parse(v, quantity.Current.Parse)
	for i := range outputs {
		switch chip := &l.cfg.Chips[outputs[i].Chip]; {
		case chip.RExt == 0 && chip.Part.Resistor != "": // which has a mistake
		case given:
			outputs[i].Amps = min(amps, chip.FullScale())
			report(v, checkCurrent(chip, amps))
		case chip.RExt == 0:
			outputs[i].Amps = usualSwitchedAmps
		default:
			outputs[i].Amps = chip.FullScale()
		}
	}
}

func checkCurrent(chip *config.Chip, amps float64) error {
	current, resistor := quantity.Current.Format, quantity.Resistance.Format
	part, key, most := chip.Part, chip.Part.Resistor, chip.FullScale()
	if key == "" {
		if amps <= 0 || amps > most*currentSlack {
			return fmt.Errorf("an output of a %s switches up to %s; write what the resistor of each output gives", part.Name, current(most))
		}
		return nil
	}
	least := part.FullScale(chip.RExt) / float64(part.Steps)
	switch ceiling := cmp.Or(part.MaxAmps, part.FullScale(part.MinOhms)); {
	case amps > ceiling*currentSlack:
		return fmt.Errorf("an output of a %s gives at most %s, and %s with chip %s's %s of %s; current is for each output, so use more outputs",
			part.Name, current(ceiling), current(most), chip.Name, key, resistor(chip.RExt))
	case amps > most*currentSlack:
		ohms := max(math.Floor(part.GainVolts/amps/100+1e-9)*100, part.MinOhms)
		return fmt.Errorf("chip %s gives at most %s with its %s of %s; lower the current, or fit %s or less",
			chip.Name, current(most), key, resistor(chip.RExt), resistor(ohms))
	case amps*currentSlack < least:
		return fmt.Errorf("chip %s gives at least %s with its %s of %s; raise the current", chip.Name, current(least), key, resistor(chip.RExt))
	}
	return nil
}

const minTrim = 1 // percent

// trim lowers single outputs' currents. It is a mapping from outputs, or a list in their order.
func (l *loader) trim(lamp *config.Lamp, v yamlfile.Value) {
	for i := range lamp.Outputs {
		lamp.Outputs[i].Trim = 1
	}
	if v.IsMapping() {
		l.trimByName(lamp, v)
	} else if items, ok := v.List(); ok && v.Given() && len(lamp.Outputs) > 0 {
		trimInOrder(lamp, v, items)
	}
	for i := range lamp.Outputs {
		lamp.Outputs[i].Amps *= lamp.Outputs[i].Trim
	}
}

func (l *loader) trimByName(lamp *config.Lamp, v yamlfile.Value) {
	entries, _ := v.Entries()
	trimmed := map[int]bool{}
	for _, entry := range entries {
		share := readTrim(entry)
		span, err := l.parseOutputs(entry.Name())
		report(entry.Key(), err)
		for _, o := range span {
			i := slices.IndexFunc(lamp.Outputs, func(own config.Output) bool { return own.Chip == o.Chip && own.Channel == o.Channel })
			if name := l.cfg.Chips[o.Chip].OutputName(o.Channel); i < 0 {
				entry.Key().Errorf("%s is not an output of the lamp %s; trim it in its own lamp", name, lamp.Name)
				break
			} else if trimmed[i] {
				entry.Key().Errorf("%s is trimmed twice; remove one", name)
				break
			}
			lamp.Outputs[i].Trim, trimmed[i] = share, true
		}
	}
}

func trimInOrder(lamp *config.Lamp, v yamlfile.Value, items []yamlfile.Value) {
	if len(items) != len(lamp.Outputs) && (!lamp.RGB || len(items) != 3) {
		v.Errorf("the lamp has %d outputs, but trim lists %d; list one for each, or for each colour, or name them as in {left.3: 90%%}",
			len(lamp.Outputs), len(items))
		return
	}
	for i, item := range items {
		share := readTrim(item)
		for ; i < len(lamp.Outputs); i += len(items) {
			lamp.Outputs[i].Trim = share
		}
	}
}

func readTrim(v yamlfile.Value) float64 {
	if percent, ok := v.Quantity(quantity.Percentage, minTrim, 100); ok {
		return percent / 100
	}
	return 1
}
