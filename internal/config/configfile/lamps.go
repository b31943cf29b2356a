package configfile

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const minForwardVolts, maxForwardVolts = 0.5, 40

func (l *loader) lampSection(section yamlfile.Value) {
	entries, complete := section.Entries()
	if complete && len(entries) == 0 {
		section.Errorf("there is no lamp; add one, as in stop: {outputs: [left.0-3], rules: [{when: Brake, level: 100%%}]}")
	}
	entries, all := limited(entries, maxLamps, "lamps")
	l.lamps.partial = !complete || !all
	for _, entry := range entries { // first, since a rule may read a later lamp
		l.cfg.Lamps = append(l.cfg.Lamps, config.Lamp{Name: l.lamps.define(entry.Key()), Source: entry.Key().Position()})
	}
	l.lampReads = make([][]read, len(entries))
	for i, entry := range entries {
		l.lamp(i, entry.Fields(lampSchema))
	}
}

func (l *loader) lamp(i int, fields yamlfile.Fields) {
	lamp := &l.cfg.Lamps[i]
	lamp.RGB = fields.Has("rgb")
	lamp.Outputs = l.outputs(i, fields)
	lamp.Lens = readLens(lamp, fields)
	l.setCurrent(fields.Get("current"), lamp.Outputs)
	l.trim(lamp, fields.Get("trim"))
	l.setInputs(fields.Get("pwm"), lamp.Outputs)
	lamp.Vf = l.forwardVolts(fields.Get("vf"), lamp.Outputs)
	lamp.Fade = readFade(fields.Get("fade"), config.Fade{})
	lamp.Rules = l.rules(lamp, fields, &l.lampReads[i])
	lamp.LimpHome = readFallback(lamp, fields.Get("limp_home"))
	lamp.DerateFloor = readShare(fields.Get("derate_floor"))
	action, _ := fields.Get("on_failure").Choice("keep_rest", "all_off")
	lamp.AllOff = action == 1
	curve, _ := fields.Get("curve").Choice("linear", "perceptual")
	lamp.Perceptual = curve == 1
	lamp.Indicator, _ = fields.Get("indicator").Bool()
	lamp.Codes = l.codes(lampCodes, lamp.Name, lamp.Source, fields)
}

func (l *loader) forwardVolts(v yamlfile.Value, outputs []config.Output) float64 {
	volts, given := v.Quantity(quantity.Voltage, minForwardVolts, maxForwardVolts)
	for _, o := range outputs {
		if chip := &l.cfg.Chips[o.Chip]; given && volts >= chip.LEDVolts() {
			v.Errorf("LEDs of %s cannot light on chip %s's supply of %s; lower vf, or give the chip its actual vled",
				quantity.Voltage.Format(volts), chip.Name, quantity.Voltage.Format(chip.LEDVolts()))
			break
		}
	}
	return volts
}

func (l *loader) level(v yamlfile.Value, reads *[]read) *formula.Formula {
	if v.Is("off") {
		return formula.Number(0)
	}
	text, ok := v.Text()
	if !ok {
		return nil
	}
	if l.isQuantity(text) {
		if percent, ok := ReadLevel(v); ok {
			return formula.Number(percent)
		}
		return nil
	}
	f := l.expression(v, purpose{reads: reads})
	if percent, constant := constantOf(f); constant && !isClearLevel(percent) {
		v.Errorf("this level evaluates to %g, and levels are in percent; write it as 0%% to 100%%", percent)
	}
	return f
}

// isQuantity tells 85C from a signal called 4WD.
func (l *loader) isQuantity(text string) bool {
	if !quantity.Resembles(text) {
		return false
	}
	return formula.Spell(text) != text || !l.isSignal(text)
}

// isClearLevel reports whether a bare number is a percentage that cannot be meant as a fraction.
func isClearLevel(percent float64) bool { return percent == 0 || percent > 1 && percent <= 100 }

// ReadLevel returns a fixed level in percent.
func ReadLevel(v yamlfile.Value) (float64, bool) {
	if v.Is("off") {
		return 0, true
	}
	return yamlfile.Parse(v, func(text string) (float64, error) {
		if percent, err := quantity.Number.Parse(text); err == nil && percent > 1 {
			text += "%"
		}
		return quantity.Percentage.ParseWithin(text, 0, 100)
	})
}

func readShare(v yamlfile.Value) float64 {
	percent, _ := ReadLevel(v)
	return percent / 100
}
