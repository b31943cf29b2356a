package sim

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const inputPrefix = "pwm"

// ParseFault reads a fault as a user writes it, and gives it its default Value.
// The target is an output (left.3, cabin.r0), a chip (left), a PWM line's name, a
// chip's PWM input (left.pwm0), or a bus, by its name or by that of a chip on it.
func (s Spec) ParseFault(kind, target string) (Fault, error) {
	f := Fault{Kind: FaultKind(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(kind)), "-", "_"))}
	if !slices.Contains(FaultKinds(), f.Kind) {
		return Fault{}, fmt.Errorf("unknown fault %q: use %s", kind, oneOf(namesOf(FaultKinds(), FaultKind.String)))
	}
	f.Value = f.Kind.DefaultValue()

	target = strings.TrimSpace(target)
	err := s.checkApplies(f.Kind, target)
	if err != nil {
		return Fault{}, err
	}
	switch f.Kind.Scope() {
	case OfOutput:
		f.Chip, f.Output, err = s.findOutput(target)
	case OfChip:
		f.Chip, err = s.findChip(target)
	case OfPWM:
		f.Line = slices.Index(s.Lines, target)
		if f.Line < 0 {
			f.Line = ChipInput
			f.Chip, f.Output, err = s.findInput(target)
		}
	case OfBus:
		f.Bus, err = s.findBus(target)
	}
	if err != nil {
		return Fault{}, fmt.Errorf("fault %s: %w", f.Kind, err)
	}
	return f, nil
}

// checkApplies refuses a kind of fault that the target's type of chip cannot have.
func (s Spec) checkApplies(kind FaultKind, target string) error {
	if kind.Scope() == OfPWM && slices.Contains(s.Lines, target) {
		return nil
	}
	names := s.chipNames()
	if !slices.Contains(names, target) {
		target, _ = cutPin(target)
	}
	if i := slices.Index(names, target); i >= 0 {
		chip := s.chips()[i]
		if reason, lacks := parts[chip.Type].lacks[kind]; lacks {
			return fmt.Errorf("fault %s: %s is a %s, %s", kind, chip.Name, strings.ToUpper(chip.Type), reason)
		}
	}
	return nil
}

// Target names a fault's place, in the form that ParseFault reads.
func (s Spec) Target(f Fault) string {
	switch scope := f.Kind.Scope(); {
	case scope == OfBus:
		return s.Buses[f.Bus].Name
	case scope == OfPWM && f.Line != ChipInput:
		return s.Lines[f.Line]
	case scope == OfPWM:
		return fmt.Sprintf("%s.%s%d", s.chips()[f.Chip].Name, inputPrefix, f.Output)
	case scope == OfOutput:
		chip := s.chips()[f.Chip]
		return chip.Name + "." + parts[chip.Type].outputName(f.Output)
	default:
		return s.chips()[f.Chip].Name
	}
}

func (s Spec) chipNames() []string {
	return namesOf(s.chips(), func(c ChipSpec) string { return c.Name })
}

func (s Spec) findChip(name string) (int, error) {
	names := s.chipNames()
	if chip := slices.Index(names, name); chip >= 0 {
		return chip, nil
	}
	if chip, _ := cutPin(name); slices.Contains(names, chip) {
		return 0, fmt.Errorf("the target is a whole chip: write %s, not %s", chip, name)
	}
	return 0, fmt.Errorf("no chip is named %q: use %s", name, oneOf(names))
}

func (s Spec) findOutput(target string) (chip, output int, err error) {
	chip = slices.Index(s.chipNames(), target)
	if chip >= 0 {
		return 0, 0, fmt.Errorf("the target is one output: add its number, as in %s", s.Target(Fault{Kind: Open, Chip: chip}))
	}
	name, pin := cutPin(target)
	chip, err = s.findChip(name)
	if err != nil {
		return 0, 0, fmt.Errorf("%w, then a dot and the output's number", err)
	}
	part := parts[s.chips()[chip].Type]
	if number, err := strconv.Atoi(pin); err == nil {
		pin = strconv.Itoa(number) // 03 is 3
	}
	for output := range part.outputs {
		if strings.EqualFold(pin, part.outputName(output)) {
			return chip, output, nil
		}
	}
	return 0, 0, fmt.Errorf("%s has no output %q: use one of %[1]s.%[3]s to %[1]s.%[4]s",
		name, pin, part.outputName(0), part.outputName(part.outputs-1))
}

func (p *part) outputName(output int) string {
	if n := len(p.colors); n > 0 {
		return fmt.Sprintf("%c%d", p.colors[output%n], output/n)
	}
	return strconv.Itoa(output)
}

func (s Spec) findInput(target string) (chip, input int, err error) {
	name, pin := cutPin(target)
	names := s.chipNames()
	chip = slices.Index(names, name)
	if chip < 0 {
		choices := append(slices.Clone(s.Lines), "a chip's input, as in CHIP."+inputPrefix+"0")
		return 0, 0, fmt.Errorf("no PWM line is named %q: use %s", target, oneOf(choices))
	}
	var choices []string
	for input := range parts[s.chips()[chip].Type].inputs {
		if strings.EqualFold(pin, inputPrefix+strconv.Itoa(input)) {
			return chip, input, nil
		}
		choices = append(choices, name+"."+inputPrefix+strconv.Itoa(input))
	}
	return 0, 0, fmt.Errorf("%s is not a PWM input: use %s", target, oneOf(choices))
}

func (s Spec) findBus(target string) (int, error) {
	names := namesOf(s.Buses, func(b BusSpec) string { return b.Name })
	if bus := slices.Index(names, target); bus >= 0 {
		return bus, nil
	}
	for bus, spec := range s.Buses {
		if slices.ContainsFunc(spec.Chips, func(c ChipSpec) bool { return c.Name == target }) {
			return bus, nil
		}
	}
	return 0, fmt.Errorf("no bus is named %q: use %s", target, oneOf(append(names, "the name of a chip on it")))
}

// cutPin splits "left.3" at its last dot.
func cutPin(target string) (chip, pin string) {
	if dot := strings.LastIndexByte(target, '.'); dot >= 0 {
		return target[:dot], target[dot+1:]
	}
	return target, ""
}

func namesOf[T any](items []T, name func(T) string) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return names
}
