package scenario

import (
	"math"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

func (l *loader) setting(v yamlfile.Value) Setting {
	fields := v.Fields(settingSchema)
	s := Setting{At: l.start(fields)}
	input, value := fields.Need("input", "brake_wire"), fields.Need("value", "1")
	name, ok := input.Text()
	if !ok {
		return s
	}
	s.Input, ok = l.inputs.find(strings.TrimPrefix(name, "inputs."))
	if !ok {
		input.Unknown("input", name, l.inputs.all, "use a name from the configuration's inputs, or send for a CAN signal")
		return s
	}
	s.Value = readInputValue(value, &l.cfg.Wired[s.Input])
	return s
}

// readInputValue allows a number outside the input's valid range, since a broken sensor gives one.
func readInputValue(v yamlfile.Value, input *config.Wired) float64 {
	text, ok := v.Text()
	number, err := quantity.Number.Parse(text)
	switch line := input.Kind == config.GPIO; {
	case !ok:
	case v.Is("lost"):
		return math.NaN()
	case line && (v.Is("true") || err == nil && number == 1):
		return 1
	case line && (v.Is("false") || err == nil && number == 0):
	case line:
		v.Errorf("the input %s is a line, and cannot be %s; write 1 or true for active, 0 or false, or lost", input.Name, suggest.Quote(text))
	case quantity.Resembles(text):
		number, _ = yamlfile.Parse(v, quantity.Number.Parse)
		return number
	default:
		v.Errorf("the input %s is a sensor, and cannot be %s; write a plain number, or lost", input.Name, suggest.Quote(text))
	}
	return 0
}
