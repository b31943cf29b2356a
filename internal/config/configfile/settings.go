package configfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// ReadValue returns a fixed value that fits a signal, or nil. It may be a
// number, with or without the signal's unit, a value name, true or false.
func ReadValue(v yamlfile.Value, s *dbc.Signal) *formula.Formula {
	text, ok := v.Text()
	if !ok {
		return nil
	}
	value, err := parseValue(text, s)
	if !report(v, err) || !report(v, checkFit(s, value)) {
		return nil
	}
	return formula.Number(value)
}

func parseValue(text string, s *dbc.Signal) (float64, error) {
	number, numberErr := parseNumber(strings.TrimSpace(strings.TrimSuffix(text, s.Unit)))
	isName := formula.HasName(s, text)
	switch {
	case isName:
	case strings.EqualFold(text, "true"):
		return 1, nil
	case strings.EqualFold(text, "false"):
		return 0, nil
	case numberErr == nil || quantity.Resembles(text):
		return number, numberErr
	}
	named, err := formula.Named(s, text)
	if err != nil {
		return 0, err
	}
	// Gears are often named 1, 2, 3 and numbered otherwise.
	if plain, err := parseNumber(text); err == nil && plain != named[0] {
		return 0, fmt.Errorf("%s is both a number and the name of %s's value %g; write %s for the number, or %s for the name",
			suggest.Clip(text), s.Name, named[0], signedNumber(plain), signedNumber(named[0]))
	}
	return named[0], nil
}

// signedNumber writes a number as no value table names one.
func signedNumber(x float64) string { return fmt.Sprintf("%+g", x) }

func parseNumber(text string) (float64, error) {
	if digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x"); isHex {
		if whole, err := strconv.ParseUint(digits, 16, 64); err == nil {
			return float64(whole), nil
		}
	}
	return quantity.Number.Parse(text)
}

func checkFit(s *dbc.Signal, value float64) error {
	var payload [can.MaxFDLen]byte
	if s.Encode(payload[:], value) == nil {
		return nil
	}
	low, high := s.Limits()
	return fmt.Errorf("%g does not fit the bits of %s; use %.10g to %.10g", value, s.Name, low, high)
}

// Setting is a signal's value and its entry in a file.
type Setting struct {
	config.PublishedSignal
	Entry yamlfile.Value
}

// Arrange returns the signals of one frame, multiplexers first. It adds the
// multiplexers that are not given, and reports signals that cannot share a frame.
func Arrange(settings []Setting) []config.PublishedSignal {
	var arranged []config.PublishedSignal
	values := map[*dbc.Signal]*formula.Formula{}
	for _, s := range settings {
		arranged, values[s.Signal] = append(arranged, s.PublishedSignal), s.Value
	}
	for _, setting := range settings {
		for _, s := range withMultiplexers(setting.Signal) {
			multiplexer := s.Multiplexer
			if multiplexer == nil || len(s.Selectors) == 0 {
				break
			}
			if values[multiplexer] == nil {
				values[multiplexer] = formula.Number(multiplexer.Physical(int64(s.Selectors[0].Low)))
				arranged = append(arranged, config.PublishedSignal{Signal: multiplexer, Value: values[multiplexer]})
			}
			if !report(setting.Entry.Key(), checkSelected(s, values[multiplexer])) {
				break
			}
		}
	}
	slices.SortStableFunc(arranged, func(a, b config.PublishedSignal) int {
		return len(withMultiplexers(a.Signal)) - len(withMultiplexers(b.Signal))
	})
	return arranged
}

func checkSelected(s *dbc.Signal, selector *formula.Formula) error {
	multiplexer := *s.Multiplexer
	value, constant := selector.Constant()
	if !constant {
		return fmt.Errorf("%s is multiplexed, so %s must be fixed; give that a number, or leave it out", s.Name, multiplexer.Name)
	}
	var payload [can.MaxFDLen]byte
	multiplexer.Multiplexer = nil
	err := multiplexer.Encode(payload[:], value)
	raw, _ := multiplexer.Raw(payload[:])
	if err == nil && slices.ContainsFunc(s.Selectors, func(r dbc.Range) bool { return r.Low <= raw && raw <= r.High }) {
		return nil
	}
	return fmt.Errorf("%s is not in the frame while %s is %g; set that to %g, and keep to the signals that it selects",
		s.Name, multiplexer.Name, value, multiplexer.Physical(int64(s.Selectors[0].Low)))
}
