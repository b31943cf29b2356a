// Package quantity reads numbers with units as engineers write them, such as
// 4k7, 30 mA and 85 °C, and refuses those that could be meant in two ways.
package quantity

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/text/suggest"
)

// Kind is a kind of quantity and the ways to write it.
type Kind struct {
	name, example string
	units         map[string]float64 // in lower case; with "" if a bare number is clear enough
	shown         []string           // the units of messages, from small to large
}

// The kinds. Parse returns amperes, volts, ohms, hertz, bit/s, seconds, percent, degrees Celsius and K/W.
var (
	Current = Kind{"a current", "30mA", map[string]float64{"ua": 1e-6, "ma": 1e-3, "a": 1}, []string{"mA"}}
	Voltage = Kind{"a voltage", "5V", map[string]float64{"mv": 1e-3, "v": 1, "": 1}, []string{"V"}}

	Resistance = Kind{"a resistance", "20k", map[string]float64{
		"": 1, "r": 1, "ohm": 1, "ohms": 1, "k": 1e3, "kohm": 1e3, "kohms": 1e3,
	}, []string{"k"}}

	Frequency = Kind{"a frequency", "200Hz", map[string]float64{
		"": 1, "hz": 1, "k": 1e3, "khz": 1e3, "mhz": 1e6,
	}, []string{"Hz", "kHz", "MHz"}}

	BitRate = Kind{"a bit rate", "500k", map[string]float64{
		"": 1, "bit/s": 1, "bps": 1, "k": 1e3, "kbit": 1e3, "kbit/s": 1e3, "kbps": 1e3, "kbaud": 1e3, "m": 1e6, "mbit": 1e6, "mbit/s": 1e6, "mbps": 1e6,
	}, []string{"kbit/s", "Mbit/s"}}

	// FlashRate needs its unit, since a bare number might be a period.
	FlashRate = Kind{"a rate", "1.5Hz", map[string]float64{"hz": 1, "/min": 1.0 / 60}, []string{"Hz"}}

	Time = Kind{"a time", "300ms", map[string]float64{
		"us": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600,
	}, []string{"ms", "s", "min", "h"}}

	Percentage  = Kind{"a percentage", "50%", map[string]float64{"%": 1}, []string{"%"}}
	Temperature = Kind{"a temperature in Celsius", "85C", map[string]float64{"": 1, "c": 1, "degc": 1}, []string{"C"}}
	Warming     = Kind{"a rate of warming", "10C/s", map[string]float64{"": 1, "c/s": 1, "k/s": 1}, []string{"C/s"}}

	ThermalResistance = Kind{"a thermal resistance", "26K/W", map[string]float64{
		"": 1, "k/w": 1, "c/w": 1, "degc/w": 1,
	}, []string{"K/W"}}

	Number = Kind{"a number", "12.5", map[string]float64{"": 1}, []string{""}}
)

var (
	spellings = strings.NewReplacer(
		"\u03a9", "ohm", "\u2126", "ohm", "\u00b5", "u", "\u03bc", "u", "°", "", "º", "", "℃", "C",
		"\u2212", "-", "\u00a0", " ", "\u2009", " ", "\u202f", " ")

	numberAndUnit = regexp.MustCompile(`^([-+]?(?:\d+(?:[.,]\d+)*|\.\d+)(?:[eE][-+]?\d+)?) *([\pL%/][\pL/ ]*)?$`)
	unitAsPoint   = regexp.MustCompile(`^(\d+)([kKRVv])(\d+)( *(?i:ohms?))?$`) // 4k7, 3V3
	leadingZero   = regexp.MustCompile(`^[-+]?0\d`)
	thousands     = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+$`)
)

// split returns the number and the unit, or nothing if text is not of that form.
func split(text string) (number, unit string) {
	text = unitAsPoint.ReplaceAllString(strings.TrimSpace(spellings.Replace(text)), "$1.$3$2$4")
	if match := numberAndUnit.FindStringSubmatch(text); match != nil {
		return match[1], strings.ReplaceAll(match[2], " ", "")
	}
	return "", ""
}

// Resembles reports whether text is one number, with or without some unit.
func Resembles(text string) bool {
	number, unit := split(text)
	return number != "" && !strings.Contains(unit, "/") // 100/Divisor is none
}

// Parse returns the value of text, or says how to write it.
func (k Kind) Parse(text string) (float64, error) {
	number, unit := split(text)
	if number == "" {
		return k.parseCompound(text)
	}
	if err := checkDigits(text, number, unit); err != nil {
		return 0, err
	}
	value, err := strconv.ParseFloat(number, 64)
	scale, known := k.units[strings.ToLower(unit)]
	switch {
	case err == nil && value == 0 && unit == "":
		return 0, nil
	case err == nil && unit == "" && !known:
		return 0, fmt.Errorf("%s needs a unit; write %s", suggest.Clip(text), k.guesses(number, value))
	case err != nil || !known:
		return 0, k.refuse(text)
	case scale < 1:
		return value / math.Round(1/scale), nil // 30mA is then the same float64 as 0.03A
	case math.IsInf(value*scale, 0):
		return 0, k.refuse(text)
	}
	return value * scale, nil
}

// parseCompound reads a time such as 1m30s.
func (k Kind) parseCompound(text string) (float64, error) {
	if d, err := time.ParseDuration(strings.Replace(text, "min", "m", 1)); err == nil && k.name == Time.name {
		return d.Seconds(), nil
	}
	return 0, k.refuse(text)
}

func (k Kind) refuse(text string) error {
	return fmt.Errorf("%s is not %s; write it like %s", suggest.Quote(text), k.name, k.example)
}

func checkDigits(text, number, unit string) error {
	text, number, unit = suggest.Clip(text), suggest.Clip(number), suggest.Clip(unit)
	pointed := strings.ReplaceAll(number, ",", ".") + unit
	joined := strings.NewReplacer(",", "", ".", "").Replace(number) + unit
	switch hasComma := strings.Contains(number, ","); {
	case hasComma && thousands.MatchString(number):
		return fmt.Errorf("the comma in %s can be read in two ways; write %s or %s", text, joined, pointed)
	case hasComma:
		return fmt.Errorf("%s has a decimal comma; write a point, as in %s", text, pointed)
	case leadingZero.MatchString(number):
		return errLeadingZero(text)
	}
	return nil
}

func errLeadingZero(text string) error {
	return fmt.Errorf("%s has a leading zero, which some tools read as octal; leave the zero out", text)
}

// guesses offers what a bare number may have meant.
func (k Kind) guesses(number string, value float64) string {
	number = suggest.Clip(number)
	switch {
	case k.name == Percentage.name && value > 0 && value <= 1:
		return fmt.Sprintf("%.6g%% or %s%%", 100*value, number)
	case k.name == Current.name && value < 0.1:
		return number + "A"
	case k.name == Time.name:
		return number + "ms or " + number + "s"
	}
	return number + k.shown[0]
}

// Format writes a value to four digits, in a form that Parse reads.
func (k Kind) Format(value float64) string {
	unit := k.shown[0]
	for _, larger := range k.shown[1:] {
		if math.Abs(value) >= k.units[strings.ToLower(larger)] {
			unit = larger
		}
	}
	return strconv.FormatFloat(value/k.units[strings.ToLower(unit)], 'g', 4, 64) + unit
}

// ParseWithin is Parse for a value that must lie from low to high.
func (k Kind) ParseWithin(text string, low, high float64) (float64, error) {
	value, err := k.Parse(text)
	if err == nil && (value < low || value > high) {
		return 0, fmt.Errorf("%s is out of range; use %s to %s", suggest.Clip(text), k.Format(low), k.Format(high))
	}
	return value, err
}

// Duration rounds seconds to the nanosecond.
func Duration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }

var (
	hexadecimal = regexp.MustCompile(`^(?:0[xX]([[:xdigit:]]+)|([[:xdigit:]]+)[hH])$`)
	bareHex     = regexp.MustCompile(`^\d[[:xdigit:]]*[a-fA-F][[:xdigit:]]*$`)
)

// Integer reads a whole number from low to high, in decimal or as 0x1A0 or 1A0h.
func Integer(text string, low, high uint32) (uint32, error) {
	digits, base, form := text, 10, "%s is out of range; use %d to %d"
	switch match := hexadecimal.FindStringSubmatch(text); {
	case match != nil:
		digits, base, form = cmp.Or(match[1], match[2]), 16, "%s is out of range; use 0x%X to 0x%X"
	case bareHex.MatchString(text):
		return 0, fmt.Errorf("%s looks hexadecimal; write 0x%[1]s", suggest.Clip(text))
	case text == "" || strings.Trim(text, "0123456789") != "":
		return 0, fmt.Errorf("%s is not a whole number; use %d to %d", suggest.Quote(text), low, high)
	case leadingZero.MatchString(text):
		return 0, fmt.Errorf("%w, or write 0x%s for hexadecimal", errLeadingZero(suggest.Clip(text)), suggest.Clip(text))
	}
	value, err := strconv.ParseUint(digits, base, 32)
	if err != nil || uint32(value) < low || uint32(value) > high {
		return 0, fmt.Errorf(form, suggest.Clip(text), low, high)
	}
	return uint32(value), nil
}
