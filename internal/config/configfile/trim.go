package configfile

import (
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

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
