package config

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/internal/quantity"
	"github.com/lightgw/lightgw/internal/suggest"
	"github.com/lightgw/lightgw/internal/yamlfile"
)

// currentSlack lets 33.4mA pass for the 33.33 mA of 18k, and 0.5mA for a step of 0.502 mA.
const currentSlack = 1.005

var outputPattern = regexp.MustCompile(`^(.+)\.(\d+)(?: *[-–] *(\d+))?$`)

func (l *loader) outputs(lamp int, fields yamlfile.Fields) (outputs []Output) {
	if !fields.Has("rgb") {
		items, _ := fields.NeedList("outputs", "[left.0-3]")
		outputs, _ = l.outputList(lamp, items)
		return outputs
	}
	fields.Refuse("cannot stand beside rgb, which lists the outputs already", "outputs")
	pixels, _ := fields.NeedList("rgb", "[[cabin.r0, cabin.g0, cabin.b0]]")
	if len(pixels) > 0 && pixels[0].IsScalar() {
		pixels = []yamlfile.Value{fields.Get("rgb")}
	}
	for _, pixel := range pixels {
		items, listed := pixel.List()
		colors, ok := l.outputList(lamp, items)
		if listed && ok && len(colors) != 3 {
			pixel.Errorf("an RGB LED has three outputs, not %d; write each as [red, green, blue], as in [[cabin.r0, cabin.g0, cabin.b0]]", len(colors))
		}
		outputs = append(outputs, colors...)
	}
	return outputs
}

func (l *loader) outputList(lamp int, items []yamlfile.Value) (outputs []Output, complete bool) {
	complete = true
	for _, item := range items {
		var span []Output
		if text, ok := item.Text(); ok {
			var err error
			if span, err = l.parseOutputs(text); !report(item, err) || !report(item, l.claim(lamp, span)) {
				span = nil
			}
		}
		outputs, complete = append(outputs, span...), complete && len(span) > 0
	}
	return outputs, complete
}

// parseOutputs reads left.3 or left.0-3. It returns none of a chip whose type is unknown.
func (l *loader) parseOutputs(text string) (span []Output, err error) {
	match := outputPattern.FindStringSubmatch(text)
	if match == nil || strings.Contains(match[1], ",") {
		return nil, fmt.Errorf("%s is not an output; write the chip and a number or a range in each, as in [left.0-3, left.5]", suggest.Quote(text))
	}
	index, err := l.chips.find(match[1])
	if err != nil || l.cfg.Chips[index].Part.Name == "" {
		return nil, err
	}
	chip := &l.cfg.Chips[index]
	first, last := channelNumber(match[2]), channelNumber(cmp.Or(match[3], match[2]))
	switch {
	case max(first, last) >= chip.Part.Outputs:
		return nil, fmt.Errorf("%s is beyond the outputs of a %s; use %s.0 to %[3]s.%d", suggest.Clip(text), chip.Part.Name, chip.Name, chip.Part.Outputs-1)
	case first > last:
		return nil, fmt.Errorf("the range %s runs backwards; write %s.%d-%d, or list the outputs one by one", suggest.Clip(text), chip.Name, last, first)
	}
	for channel := first; channel <= last; channel++ {
		span = append(span, Output{Chip: index, Channel: channel})
	}
	return span, nil
}

// channelNumber is decimal even with a leading zero, as the datasheets' pin names are.
func channelNumber(digits string) int {
	n, _ := strconv.Atoi(digits) // too many digits give the largest int
	return n
}

func (l *loader) claim(lamp int, span []Output) (err error) {
	for _, o := range span {
		place := [2]int{o.Chip, o.Channel}
		owner, taken := l.outputOwners[place]
		switch name := l.cfg.Chips[o.Chip].OutputName(o.Channel); {
		case !taken:
			l.outputOwners[place] = lamp
		case err != nil:
		case owner == lamp:
			err = fmt.Errorf("%s is listed twice; remove one", name)
		default:
			other := &l.cfg.Lamps[owner]
			err = fmt.Errorf("%s already belongs to the lamp %s on line %d; give %s another output",
				name, other.Name, other.Source.Line, l.cfg.Lamps[lamp].Name)
		}
	}
	return err
}

func (l *loader) setCurrent(v yamlfile.Value, outputs []Output) {
	amps, given := yamlfile.Parse(v, quantity.Current.Parse)
	for i := range outputs {
		chip := &l.cfg.Chips[outputs[i].Chip]
		if chip.RExt == 0 {
			continue
		}
		outputs[i].Amps = chip.Part.FullScale(chip.RExt)
		if given {
			outputs[i].Amps = min(amps, outputs[i].Amps)
			report(v, checkCurrent(chip, amps))
		}
	}
}

func checkCurrent(chip *Chip, amps float64) error {
	current, resistor := quantity.Current.Format, quantity.Resistance.Format
	part := chip.Part
	most := part.FullScale(chip.RExt)
	least := most / float64(part.Steps)
	switch ceiling := part.FullScale(part.MinOhms); {
	case amps > ceiling*currentSlack:
		return fmt.Errorf("an output of a %s gives at most %s, and %s with chip %s's rext of %s; current is for each output, so spread it over more",
			part.Name, current(ceiling), current(most), chip.Name, resistor(chip.RExt))
	case amps > most*currentSlack:
		ohms := max(math.Floor(part.GainVolts/amps/100+1e-9)*100, part.MinOhms)
		return fmt.Errorf("chip %s gives at most %s with its rext of %s; lower the current, or fit %s or less",
			chip.Name, current(most), resistor(chip.RExt), resistor(ohms))
	case amps*currentSlack < least:
		return fmt.Errorf("chip %s gives at least %s with its rext of %s; raise the current", chip.Name, current(least), resistor(chip.RExt))
	}
	return nil
}

// setInputs finds a lamp's line among the inputs of each of its chips.
func (l *loader) setInputs(v yamlfile.Value, outputs []Output) {
	line, given := l.lines.read(v)
	for i := 0; given && i < len(outputs); i++ {
		chip := &l.cfg.Chips[outputs[i].Chip]
		outputs[i].Input = slices.Index(chip.Lines, line)
		if outputs[i].Input < 0 && !slices.Contains(chip.Lines, unknownLine) {
			v.Errorf("chip %s is not wired to the line %s; add that to the chip's pwm, or choose a line that it has", chip.Name, l.cfg.Lines[line].Name)
		}
	}
}
