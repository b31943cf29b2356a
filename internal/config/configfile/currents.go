package configfile

import (
	"cmp"
	"fmt"
	"math"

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
		return fmt.Errorf("an output of a %s gives at most %s, and %s with chip %s's %s of %s; current is for each output, so spread it over more",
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
