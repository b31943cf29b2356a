package scenario

import (
	"cmp"

	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/safety"
)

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
		safety.OfBus: "a bus", safety.OfLine: "a PWM line", safety.OfMessage: "a received message that is checked for it",
	}[kind.Spec().Scope]
}

// needs says what a configuration must do for a kind of fault to be found.
func needs(kind safety.FaultKind) string {
	return cmp.Or(kind.Spec().Needs, "docs/reference/safety.md says which chips and wirings detect it")
}

func (l *loader) refuseTarget(v yamlfile.Value, name string, kind safety.FaultKind) {
	targets := l.targetsOf(kind).all
	v.Errorf("%v is reported for %s, and %s is none; %s", kind, describePlaces(kind), suggest.Quote(name),
		suggest.Mend(name, targets, "name one such as "+targets[0]))
}
