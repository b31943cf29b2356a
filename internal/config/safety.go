package config

import (
	"github.com/lightgw/lightgw/internal/formula"
	"github.com/lightgw/lightgw/internal/quantity"
	"github.com/lightgw/lightgw/internal/yamlfile"
)

const minAmbient, maxAmbient = -60, 150

func (l *loader) safety(fields yamlfile.Fields) {
	action, _ := fields.Get("on_exit").Choice("limp_home", "off", "hold")
	l.cfg.Safety = Safety{
		SuperviseWhen: l.expression(fields.Get("supervise_when"), purpose{signalsOnly: true}),
		OnExit:        []ExitAction{ExitLimpHome, ExitOff, ExitHold}[action],
		Ambient:       l.ambient(fields.Get("ambient")),
	}
}

func (l *loader) ambient(v yamlfile.Value) *formula.Formula {
	if text, ok := v.Text(); ok && l.isQuantity(text) {
		celsius, _ := ReadAmbient(v)
		return formula.Number(celsius)
	}
	f := l.expression(v, purpose{signalsOnly: true})
	if f != nil {
		if celsius, constant := f.Constant(); constant && !PlausibleAmbient(celsius) {
			v.Errorf("this ambient comes to %gC; use %dC to %dC", celsius, minAmbient, maxAmbient)
		}
	}
	return f
}

// PlausibleAmbient reports whether a temperature can be a true one.
func PlausibleAmbient(celsius float64) bool { return celsius >= minAmbient && celsius <= maxAmbient }

// ReadAmbient returns a fixed ambient temperature.
func ReadAmbient(v yamlfile.Value) (celsius float64, ok bool) {
	return v.Quantity(quantity.Temperature, minAmbient, maxAmbient)
}
