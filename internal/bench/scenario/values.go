package scenario

import (
	"fmt"
	"math"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/lighting"
)

func (l *loader) value(fields yamlfile.Fields, e *Expectation) {
	e.Subject = OfValue
	is := fields.Need("is", "true")
	name, ok := fields.Get("value").Text()
	if !ok {
		return
	}
	e.Value, ok = l.values.find(strings.TrimPrefix(name, "values."))
	if !ok {
		fields.Get("value").Unknown("value", name, l.values.all, "use a name from the configuration's values")
		return
	}
	text, ok := is.Text()
	if !ok {
		return
	}
	value := &l.cfg.Values[e.Value]
	switch signal := value.Formula.Signal(); {
	case text == "lost":
		e.Validity = lighting.Lost
	case text == "pending":
		e.Validity = lighting.Pending
	case signal != nil && formula.HasName(signal, text):
		if configfile.ReadValue(is, signal) != nil { // it refuses a name that reads as another number
			e.Results, _ = formula.Named(signal, text)
		}
	case value.Formula.Logical() || signal != nil && signal.Bits == 1 && is.Is("true", "false"):
		e.Results = l.truth(is, value)
	default:
		result, _ := yamlfile.Parse(is, func(text string) (float64, error) { return parseResult(text, value) })
		tolerance, given := yamlfile.Parse(fields.Get("tolerance"), func(text string) (float64, error) { return parseNumber(text, value) })
		e.Results, e.Tolerance, e.HasTolerance = []float64{result}, math.Abs(tolerance), given
		return
	}
	fields.Refuse("applies only to a number", "tolerance")
}

func (l *loader) truth(is yamlfile.Value, value *config.Value) []float64 {
	isEdge := func(slot int) bool {
		m := l.cfg.MemoryAt(slot)
		return m != nil && m.Function.IsEdge()
	}
	switch {
	case !is.Is("true", "false"):
		is.Errorf("the value %s is a condition; write true, false, lost or pending", value.Name)
	case !value.Formula.CanBeTrueWhileFalse(isEdge) && value.Formula.CanBeTrueWhileFalse(func(int) bool { return false }):
		is.Errorf("the value %s is true only for an instant, which a scenario cannot see; expect the latch, timer or lamp that reads it", value.Name)
	case is.Is("true"):
		return []float64{1}
	}
	return []float64{0}
}

func parseResult(text string, value *config.Value) (float64, error) {
	number, err := parseNumber(text, value)
	switch signal := value.Formula.Signal(); {
	case err == nil:
	case signal != nil && len(signal.Values) > 0 && !quantity.Resembles(text):
		_, err = formula.Named(signal, text)
	default:
		err = fmt.Errorf("the value %s is a number, and %s is not; write a plain number, lost or pending", value.Name, suggest.Quote(text))
	}
	return number, err
}

// parseNumber allows the unit of the signal that a value stands for.
func parseNumber(text string, value *config.Value) (float64, error) {
	if signal := value.Formula.Signal(); signal != nil {
		text = strings.TrimSpace(strings.TrimSuffix(text, signal.Unit))
	}
	return quantity.Number.Parse(text)
}
