package scenario

import (
	"slices"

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
		_, faults := l.places(kind)
		for _, f := range faults {
			targets.add(f.Target(l.cfg))
		}
		l.targets[kind] = targets
	}
	return targets
}

// places describes where a kind of fault is reported, and lists those places.
func (l *loader) places(kind safety.FaultKind) (description string, faults []fault.Fault) {
	switch kind {
	case safety.Open, safety.Short, safety.GroundShort:
		return "an output that has a lamp and is tested for it", append(l.outputFaults(kind), l.chipFaults(kind)...)
	case safety.PWMMissing:
		return "a chip's PWM input", l.inputFaults()
	case safety.PWMError:
		return "a PWM line", eachIndex(len(l.cfg.Lines), func(i int) fault.Fault { return fault.OfLine(kind, i) })
	case safety.ChainBroken, safety.ChainMismatch, safety.BusError:
		return "a bus", eachIndex(len(l.cfg.Buses), func(i int) fault.Fault { return fault.OfBus(kind, i) })
	case safety.Timeout, safety.Checksum, safety.Counter, safety.Length, safety.Invalid:
		faults = eachIndex(len(l.cfg.Messages), func(i int) fault.Fault { return fault.OfMessage(kind, i) })
		return "a received message that is checked for it", slices.DeleteFunc(faults, func(f fault.Fault) bool { return !l.cfg.MessageCanHave(f.Message, kind) })
	case safety.CANDown, safety.BusOff:
		return "the CAN interface", []fault.Fault{fault.OfInterface(kind)}
	default:
		return "a chip that can detect it", l.chipFaults(kind)
	}
}

func (l *loader) chipFaults(kind safety.FaultKind) []fault.Fault {
	faults := eachIndex(len(l.cfg.Chips), func(i int) fault.Fault { return fault.OfChip(kind, l.cfg.Chips[i].Bus, i) })
	return slices.DeleteFunc(faults, func(f fault.Fault) bool { return !l.cfg.Chips[f.Chip].Finds(kind) })
}

func eachIndex(count int, at func(int) fault.Fault) (faults []fault.Fault) {
	for i := range count {
		faults = append(faults, at(i))
	}
	return faults
}

func (l *loader) outputFaults(kind safety.FaultKind) (faults []fault.Fault) {
	for i, lamp := range l.cfg.Lamps {
		for _, o := range lamp.Outputs {
			if chip := &l.cfg.Chips[o.Chip]; chip.FindsAtOutputs(kind) {
				faults = append(faults, fault.OfChip(kind, chip.Bus, o.Chip).At(o.Channel, i))
			}
		}
	}
	return faults
}

func (l *loader) inputFaults() (faults []fault.Fault) {
	for i, chip := range l.cfg.Chips {
		for input := 0; chip.Finds(safety.PWMMissing) && input < len(chip.Lines); input++ {
			faults = append(faults, fault.OfChip(safety.PWMMissing, chip.Bus, i).At(input, fault.None))
		}
	}
	return faults
}

// needs says what a configuration must do for a kind of fault to be found.
func needs(kind safety.FaultKind) string {
	switch kind {
	case safety.Timeout:
		return "give the message a timeout"
	case safety.Checksum:
		return "give the message e2e"
	case safety.Counter:
		return "give the message e2e with a counter"
	case safety.Length:
		return "read a signal of the message"
	case safety.Invalid:
		return "list a signal's invalid values under can.signals"
	case safety.PWMError:
		return "wire a PWM line to a chip"
	default:
		return "docs/reference/safety.md says which chips and wirings detect it"
	}
}

func (l *loader) refuseTarget(v yamlfile.Value, name string, kind safety.FaultKind) {
	description, _ := l.places(kind)
	targets := l.targetsOf(kind).all
	v.Errorf("%v is reported for %s, and %s is none; %s", kind, description, suggest.Quote(name),
		suggest.Mend(name, targets, "name one such as "+targets[0]))
}
