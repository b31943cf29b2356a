package configfile

import (
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

func (l *loader) safety(fields yamlfile.Fields) {
	action, _ := fields.Get("on_exit").Choice("limp_home", "off", "hold")
	l.cfg.Safety = config.Safety{
		SuperviseWhen: l.expression(fields.Get("supervise_when"), purpose{signalsOnly: true}),
		OnExit:        []config.ExitAction{config.ExitLimpHome, config.ExitOff, config.ExitHold}[action],
		Ambient:       l.ambient(fields.Get("ambient")),
	}
}

func (l *loader) ambient(v yamlfile.Value) *formula.Formula {
	if text, ok := v.Text(); ok && l.isQuantity(text) {
		celsius, _ := ReadAmbient(v)
		return formula.Number(celsius)
	}
	f := l.expression(v, purpose{signalsOnly: true})
	if celsius, constant := constantOf(f); constant && !config.PlausibleAmbient(celsius) {
		v.Errorf("this ambient comes to %gC; use %dC to %dC", celsius, config.MinAmbient, config.MaxAmbient)
	}
	return f
}

// ReadAmbient returns a fixed ambient temperature.
func ReadAmbient(v yamlfile.Value) (celsius float64, ok bool) {
	return v.Quantity(quantity.Temperature, config.MinAmbient, config.MaxAmbient)
}
