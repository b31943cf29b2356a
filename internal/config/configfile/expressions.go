package configfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

// purpose is what an expression is for.
type purpose struct {
	signalsOnly bool
	result      *dbc.Signal
	reads       *[]read // collects what it reads, if not nil
}

// expression returns nil for one that is absent or wrong.
func (l *loader) expression(v yamlfile.Value, p purpose) *formula.Formula {
	text, ok := v.Text()
	if !ok {
		return nil
	}
	f, mistakes := formula.Compile(text, l.context(v, p))
	l.reportMistakes(v, mistakes)
	if f != nil && p.reads != nil {
		*p.reads = appendReads(*p.reads, f.Slots(), v)
	}
	return f
}

func (l *loader) context(v yamlfile.Value, p purpose) formula.Context {
	context := formula.Context{Result: p.result, IsSignal: l.isSignal, Resolve: func(name []string) (formula.Variable, error) {
		variable, signalsOnly, err := l.variable(v, name)
		if err == nil && p.signalsOnly && !signalsOnly {
			err = fmt.Errorf("%s can read only signals and inputs; remove %s", v.Name(), strings.Join(name, "."))
		}
		return variable, err
	}}
	if !p.signalsOnly {
		context.Remember = func(call formula.Call) (int, error) { return l.remember(v, call) }
	}
	return context
}

func (l *loader) reportMistakes(v yamlfile.Value, mistakes []formula.Error) {
	for _, mistake := range mistakes {
		if !l.file.Full() {
			l.file.Report(v.PositionAt(mistake.Offset).Problem(mistake.Text))
		}
	}
}

func (l *loader) variable(v yamlfile.Value, name []string) (_ formula.Variable, signalsOnly bool, _ error) {
	if l.inSection(&l.values.names, name) {
		f, err := l.value(name)
		other := func(slot int) bool { return !l.cfg.Inputs[slot].Kind.FromVehicle() }
		return formula.Variable{Formula: f}, err == nil && !slices.ContainsFunc(f.Slots(), other), err
	}
	input, err := l.input(v, name)
	if err != nil {
		return formula.Variable{}, false, err
	}
	logical := !input.Kind.FromVehicle() && input.Kind != config.LampLevel
	return formula.Variable{Slot: l.slot(input, v.Position()), Signal: input.Signal, Logical: logical}, input.Kind.FromVehicle(), nil
}

func (l *loader) isSignal(name string) bool {
	return l.cfg.DBC != nil && l.signals.messagesWith(l.cfg.DBC, name) != nil
}

// constantOf returns the value of a formula that reads nothing. f may be nil.
func constantOf(f *formula.Formula) (value float64, constant bool) {
	if f == nil {
		return 0, false
	}
	return f.Constant()
}

func (l *loader) slot(input config.Input, at config.Position) int {
	slot, found := l.slots[input]
	if !found {
		slot = len(l.cfg.Inputs)
		l.slots[input], l.cfg.Inputs = slot, append(l.cfg.Inputs, input)
		l.cfg.Checks = append(l.cfg.Checks, config.SignalCheck{Source: at})
	}
	return slot
}

// lookup is what a name was found to be.
type lookup struct {
	input config.Input
	err   error
}

// input remembers its answers, since a suggestion costs a pass over the whole DBC.
func (l *loader) input(v yamlfile.Value, name []string) (config.Input, error) {
	key := strings.Join(name, "`")
	found, known := l.resolved[key]
	if !known {
		if l.unknownNames > yamlfile.MaxErrors {
			return config.Input{}, formula.ErrReported
		}
		found.input, found.err = l.resolve(v.Position(), name)
		if found.err != nil && !errors.Is(found.err, formula.ErrReported) {
			l.unknownNames++
		}
		l.resolved[key] = found
	}
	return found.input, found.err
}

func (l *loader) resolve(at config.Position, name []string) (config.Input, error) {
	isSignal := len(name) == 1 || len(name) == 2 && l.cfg.DBC != nil && l.cfg.DBC.ByName(name[0]) != nil
	switch {
	case strings.Join(name, ".") == "gateway.limp_home":
		return config.Input{Kind: config.LimpHome}, nil
	case l.inSection(&l.wired, name):
		return l.wiredInput(name)
	case isSignal:
	case name[0] == "gateway":
		return config.Input{}, errors.New("the gateway has no such property; write gateway.limp_home")
	case name[0] == "lamps":
		return property(&l.lamps, name, []string{"failed", "level", "flashing"}, config.LampFailed, config.LampLevel, config.LampFlashing)
	case name[0] == "chips":
		return property(&l.chips, name, []string{"derated"}, config.ChipDerated)
	}
	m, s, err := l.signals.find(l.cfg.DBC, name)
	if err != nil {
		return config.Input{}, err
	}
	if !l.use(at, m, s) {
		return config.Input{}, formula.ErrReported
	}
	index, err := l.receive(at, m)
	if err == nil {
		err = l.checkOverlap(l.cfg.Messages[index].E2E, s, false)
	}
	return config.Input{Kind: config.SignalValue, Index: index, Signal: s}, err
}

// property resolves a name such as lamps.stop.failed.
func property(owners *names, name, properties []string, kinds ...config.InputKind) (config.Input, error) {
	index, err := owners.find(name[1])
	if err != nil {
		return config.Input{}, err
	}
	choices := make([]string, len(properties))
	for i, p := range properties {
		if len(name) == 3 && name[2] == p {
			return config.Input{Kind: kinds[i], Index: index}, nil
		}
		choices[i] = name[0] + "." + name[1] + "." + p
	}
	return config.Input{}, fmt.Errorf("a %s has no such property; write %s", owners.thing, suggest.Or(choices))
}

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
		v.Errorf("this ambient evaluates to %gC; use %dC to %dC", celsius, config.MinAmbient, config.MaxAmbient)
	}
	return f
}

// ReadAmbient returns a fixed ambient temperature.
func ReadAmbient(v yamlfile.Value) (celsius float64, ok bool) {
	return v.Quantity(quantity.Temperature, config.MinAmbient, config.MaxAmbient)
}
