package scenario

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

func (l *loader) injection(v yamlfile.Value) Injection {
	fields := v.Fields(injectionSchema)
	i := Injection{At: l.start(fields)}
	kind, known := yamlfile.Choose(fields.Need("fault", "open"), sim.FaultKinds())
	if known && kind.OneShot() {
		fields.Refuse("does not apply to "+kind.String()+", which is over at once", "until")
	} else {
		i.Until = readUntil(fields.Get("until"), i.At)
	}
	target := fields.Need("target", "left.3")
	if known {
		i.Fault, _ = yamlfile.Parse(target, func(text string) (sim.Fault, error) { return l.place(kind, norm.NFC.String(text)) })
		readSeverity(fields, kind, &i.Fault)
	}
	return i
}

func (l *loader) place(kind sim.FaultKind, target string) (sim.Fault, error) {
	f, err := l.board.ParseFault(kind.String(), target)
	if err == nil {
		return f, nil
	}
	names := slices.Concat(l.board.Lines, config.Names(l.cfg.Chips, func(c config.Chip) string { return c.Name }))
	name, _, _ := strings.Cut(target, ".")
	if meant, found := suggest.Closest(name, names); found && meant != name {
		return f, fmt.Errorf("no chip or line is named %s; did you mean %s?", suggest.Quote(name), suggest.Quote(meant))
	}
	return f, err
}

var quantities = map[string]quantity.Kind{"V": quantity.Voltage, "°C": quantity.Temperature, "errors per bit": quantity.Number}

const slowestWarming, fastestWarming = 0.001, 1000 // °C/s

func readSeverity(fields yamlfile.Fields, kind sim.FaultKind, f *sim.Fault) {
	notApplicable := "does not apply to " + kind.String()
	if low, high, takesValue := kind.ValueRange(); !takesValue {
		fields.Refuse(notApplicable, "value")
	} else if value, given := fields.Get("value").Quantity(quantities[kind.Unit()], low, high); given {
		f.Value = value
	}
	if kind == sim.Overheat {
		f.Rate, _ = fields.Get("rate").Quantity(quantity.Warming, slowestWarming, fastestWarming)
	} else {
		fields.Refuse(notApplicable, "rate")
	}
}
