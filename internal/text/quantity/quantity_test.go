package quantity

import (
	"math"
	"strings"
	"testing"
)

var spelt = []struct {
	kind  Kind
	want  float64
	texts string
}{
	{Resistance, 20000, "20k|20K|20 k\u03a9|20k\u2126|20000|20 kOhm|20k ohm|20000R|2e4|20\u00a0k|20k0"},
	{Resistance, 4700, "4k7|4.7k|4K7 \u03a9"},
	{Current, 0.03, "30mA|30 mA|30ma|0.03A|.03 A|30000\u00b5A|30000 \u03bcA"},
	{Voltage, 3.3, "3.3V|3V3|3300 mV|3.3"},
	{Frequency, 1.25e6, "1.25MHz|1250 kHz|1250000|1250k"},
	{FlashRate, 1.5, "1.5Hz|90/min"},
	{Time, 0.3, "300ms|0.3s|0.3 sec|300000us"},
	{Time, 90, "1.5min|1m30s|1min30s"},
	{Time, 0, "0|0s"},
	{Percentage, 12.5, "12.5%|12.5 %"},
	{Temperature, -40, "-40C|-40 °C|\u221240℃|-40|-40 degC|-40°"},
	{ThermalResistance, 26, "26|26 K/W|26°C/W"},
}

func TestParse(t *testing.T) {
	for _, c := range spelt {
		for text := range strings.SplitSeq(c.texts, "|") {
			if got, err := c.kind.Parse(text); got != c.want || err != nil {
				t.Errorf("%s: got %v, %v; want %v", text, got, err, c.want)
			}
		}
		if got, err := c.kind.Parse(c.kind.Format(c.want)); got != c.want {
			t.Errorf("%s reads back as %v, %v", c.kind.Format(c.want), got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		kind      Kind
		text, fix string
	}{
		{Current, "30", "write 30mA"},
		{Current, "0.03", "write 0.03A"},
		{Current, "30mV", "like 30mA"},
		{Current, "26,5 mA", "as in 26.5mA"},
		{Resistance, "20,000", "write 20000 or 20.000"},
		{Resistance, "020k", "leave the zero out"},
		{Resistance, "1e308k", "like 20k"},
		{Resistance, "1.2.3", "like 20k"},
		{Time, "300", "300ms or 300s"},
		{Time, "5m", "like 300ms"},
		{Percentage, "0.5", "50% or 0.5%"},
		{Temperature, "358K", "like 85C"},
		{Number, "NaN", "like 12.5"},
	} {
		if got, err := c.kind.Parse(c.text); err == nil || !strings.HasSuffix(err.Error(), c.fix) {
			t.Errorf("%s: got %v, %v; want the fix %q", c.text, got, err, c.fix)
		}
	}
}

func TestInteger(t *testing.T) {
	for _, text := range []string{"416", "0x1A0", "0X01a0", "1A0h"} {
		if got, err := Integer(text, 0, 0x7FF); got != 416 || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for text, fix := range map[string]string{
		"1A0": "write 0x1A0", "0416": "leading zero", "0x800": "use 0x1 to 0x7FF", "0": "use 1 to 2047",
		"4294967297": "out of range", "-1": "not a whole number", "1.5": "not a whole number",
	} {
		if got, err := Integer(text, 1, 0x7FF); err == nil || !strings.Contains(err.Error(), fix) {
			t.Errorf("%s: got %v, %v; want %q", text, got, err, fix)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range spelt {
		for text := range strings.SplitSeq(c.texts, "|") {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, c := range spelt {
			if value, err := c.kind.Parse(text); err == nil && (math.IsNaN(value) || math.IsInf(value, 0) || strings.Contains(text, ",")) {
				t.Errorf("%q is %s of %v", text, c.kind.name, value)
			}
		}
		if value, err := Integer(text, 5, 500); err == nil && (value < 5 || value > 500) {
			t.Errorf("%q is %d", text, value)
		}
	})
}
