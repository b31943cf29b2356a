package scenario

import (
	"cmp"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

func (l *loader) expectation(v yamlfile.Value) Expectation {
	fields, at := v.Fields(expectationSchema), v.Position()
	e := Expectation{File: at.File, Line: at.Line}
	l.timing(fields, &e)
	switch {
	case fields.Has("value"):
		fields.Refuse("does not belong in an expectation of a value", "lamp", "level", "color", "fault", "target", "active", "mode", "message", "signals")
		l.value(fields, &e)
	case fields.Has("lamp"):
		fields.Refuse("does not belong in an expectation of a lamp", "fault", "target", "active", "mode", "message", "signals", "is")
		l.lamp(fields, &e)
	case fields.Has("fault"):
		fields.Refuse("does not belong in an expectation of a fault", "level", "color", "tolerance", "mode", "message", "signals", "is")
		l.fault(fields, &e)
	case fields.Has("mode"):
		fields.Refuse("does not belong in an expectation of a mode", "level", "color", "tolerance", "target", "active", "message", "signals", "is")
		e.Subject = OfMode
		e.Mode, _ = yamlfile.Choose(fields.Get("mode"), []status.Mode{status.Normal, status.LimpHome})
	case fields.Has("message") || fields.Has("signals"):
		fields.Refuse("does not belong in an expectation of a message", "level", "color", "target", "active", "is")
		l.message(fields, &e)
	case fields.Complete:
		fields.Errorf("an expectation needs a subject; add lamp and level, or value and is, or fault, or mode, or message and signals")
	}
	return e
}

func (l *loader) timing(fields yamlfile.Fields, e *Expectation) {
	moment := func(v yamlfile.Value) time.Duration {
		t, _ := v.Duration(0, latestTime)
		return t
	}
	switch {
	case fields.Has("never"):
		if never, ok := fields.Get("never").Bool(); ok && !never {
			fields.Get("never").Errorf("never can only be true; for something that must happen, use after and within")
		}
		fields.Refuse("cannot be combined with never, which takes from and until", "at", "after", "within")
		e.Timing, e.From = Never, moment(fields.Get("from"))
		e.Until = readUntil(fields.Get("until"), e.From)
	case fields.Has("at"):
		fields.Refuse("cannot be combined with at", "after", "within", "from", "until")
		e.Timing, e.From = At, moment(fields.Get("at"))
		e.Until = e.From
	case fields.Has("after") || fields.Has("within"):
		fields.Refuse("cannot be combined with after and within", "from", "until")
		span, _ := fields.Need("within", "100ms").Duration(time.Microsecond, latestTime)
		e.Timing, e.From = Within, moment(fields.Need("after", "2s"))
		e.Until = e.From + span
	case fields.Has("from") || fields.Has("until"):
		e.Timing, e.From = Throughout, moment(fields.Need("from", "2s"))
		e.Until = readUntil(fields.Need("until", "4s"), e.From)
	case fields.Complete:
		fields.Errorf("an expectation needs a time; add at, or after and within, or from and until, or never: true")
	}
	if end := max(e.From, e.Until); l.duration > 0 && end > l.duration {
		fields.Errorf("this expectation runs to %v, beyond the duration of %v; make it earlier, or the duration longer", end, l.duration)
	}
}

func (l *loader) lamp(fields yamlfile.Fields, e *Expectation) {
	e.Subject = OfLamp
	e.Color, _ = configfile.ReadColor(fields.Get("color"))
	if name, ok := fields.Get("lamp").Text(); ok {
		e.Lamp, ok = l.lamps.find(name)
		if !ok {
			fields.Get("lamp").Unknown("lamp", name, l.lamps.all, "use a name from the configuration's lamps")
		} else if !l.cfg.Lamps[e.Lamp].RGB {
			fields.Refuse("is for a lamp with rgb", "color")
		}
	}
	level, _ := configfile.ReadLevel(fields.Need("level", "100%"))
	tolerance, given := fields.Get("tolerance").Quantity(quantity.Percentage, 0, 100)
	e.Level, e.Tolerance, e.HasTolerance = level/100, tolerance/100, given
}

func (l *loader) fault(fields yamlfile.Fields, e *Expectation) {
	active, given := fields.Get("active").Bool()
	kind, known := yamlfile.Choose(fields.Get("fault"), safety.FaultKinds())
	e.Subject, e.Fault, e.Active = OfFault, kind, active || !given
	if !known {
		return
	}
	targets := l.targetsOf(kind)
	if len(targets.all) == 0 {
		fields.Get("fault").Errorf("this configuration can never report %v; %s, or remove the expectation", kind, needs(kind))
		return
	}
	name, ok := fields.Get("target").Text()
	if i, found := targets.find(name); found {
		e.Target = targets.all[i]
		if kind == safety.ChainBroken && l.cfg.Buses[i].Kind != lighting.DaisyChain {
			fields.Get("target").Warnf("this bus is not a chain, so it never has chain_broken; expect no_answer of its chips")
		}
	} else if ok {
		fields.Get("target").Errorf("%v is reported for %s, and %s is not one; %s", kind, describePlaces(kind), suggest.Quote(name),
			suggest.Hint(name, targets.all, "name one such as "+targets.all[0]))
	}
}

// nameList finds the places of names in a list.
type nameList struct {
	all   []string
	index map[string]int
}

func (n *nameList) add(name string) {
	if n.index == nil {
		n.index = map[string]int{}
	}
	n.index[norm.NFC.String(name)], n.all = len(n.all), append(n.all, name)
}

func (n *nameList) find(name string) (int, bool) {
	i, found := n.index[norm.NFC.String(name)]
	return i, found
}

// targetsOf returns every target for which the gateway could report a kind of fault.
func (l *loader) targetsOf(kind safety.FaultKind) nameList {
	targets, known := l.targets[kind]
	if !known {
		for _, f := range fault.Possible(l.cfg, kind) {
			targets.add(f.Target(l.cfg))
		}
		l.targets[kind] = targets
	}
	return targets
}

// describePlaces says where a kind of fault is reported.
func describePlaces(kind safety.FaultKind) string {
	if kind == safety.PWMMissing {
		return "a chip's PWM input"
	}
	return [...]string{
		safety.OfGateway: "the CAN interface", safety.OfLamp: "an output that has a lamp and is tested for it", safety.OfChip: "a chip that can detect it",
		safety.OfBus: "a bus", safety.OfLine: "a PWM line", safety.OfInput: "a wired input", safety.OfMessage: "a received message that is checked for it",
	}[kind.Spec().Scope]
}

// needs says what a configuration must do for a kind of fault to be found.
func needs(kind safety.FaultKind) string {
	return cmp.Or(kind.Spec().Needs, "docs/reference/safety.md says which chips and wirings detect it")
}
