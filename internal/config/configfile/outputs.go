package configfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

var outputPattern = regexp.MustCompile(`^(.+)\.([a-zA-Z]?)(\d+)(?: *[-–] *([a-zA-Z]?)(\d+))?$`)

func (l *loader) outputs(lamp int, fields yamlfile.Fields) (outputs []config.Output) {
	if !fields.Has("rgb") {
		items, _ := fields.NeedList("outputs", "[left.0-3]")
		outputs, _ = l.outputList(lamp, items)
		return outputs
	}
	fields.Refuse("cannot be combined with rgb, which lists the outputs already", "outputs")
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

func (l *loader) outputList(lamp int, items []yamlfile.Value) (outputs []config.Output, complete bool) {
	complete = true
	for _, item := range items {
		var span []config.Output
		if text, ok := item.Text(); ok {
			var err error
			span, err = l.parseOutputs(text)
			if !report(item, err) || !report(item, l.claim(lamp, span)) {
				span = nil
			}
		}
		outputs, complete = append(outputs, span...), complete && len(span) > 0
	}
	return outputs, complete
}

// parseOutputs reads left.3, left.0-3, cabin.r0 or cabin.r0-3. It returns none of a chip whose type is unknown.
func (l *loader) parseOutputs(text string) (span []config.Output, err error) {
	match := outputPattern.FindStringSubmatch(text)
	if match == nil || strings.Contains(match[1], ",") {
		return nil, fmt.Errorf("%s is not an output; write the chip and a number or a range in each, as in [left.0-3, left.5]", suggest.Quote(text))
	}
	index, err := l.chips.find(match[1])
	if err != nil || l.cfg.Chips[index].Part.Name == "" {
		return nil, err
	}
	chip, letter := &l.cfg.Chips[index], strings.ToLower(match[2])
	colors := max(len(chip.Part.Colors), 1)
	color := strings.Index(chip.Part.Colors, letter)
	first, last := channelNumber(match[3]), channelNumber(cmp.Or(match[5], match[3]))
	switch {
	case color < 0, letter == "" && colors > 1, max(first, last) >= chip.Part.Outputs/colors:
		return nil, fmt.Errorf("%s is not among the outputs of a %s; use %s to %s",
			suggest.Clip(text), chip.Part.Name, chip.OutputName(0), chip.OutputName(chip.Part.Outputs-1))
	case match[4] != "" && !strings.EqualFold(match[4], letter):
		return nil, fmt.Errorf("the range %s changes colour; write one for each, as in %s.r0-3", suggest.Clip(text), chip.Name)
	case first > last:
		return nil, fmt.Errorf("the range %s runs backwards; write %s.%s%d-%d, or list the outputs one by one", suggest.Clip(text), chip.Name, letter, last, first)
	}
	for n := first; n <= last; n++ {
		span = append(span, config.Output{Chip: index, Channel: n*colors + color})
	}
	return span, nil
}

// channelNumber is decimal even with a leading zero, as the datasheets' pin names are.
func channelNumber(digits string) int {
	n, _ := strconv.Atoi(digits) // too many digits give the largest int
	return n
}

func (l *loader) claim(lamp int, span []config.Output) (err error) {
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

// setInputs finds a lamp's line among the inputs of each of its chips.
func (l *loader) setInputs(v yamlfile.Value, outputs []config.Output) {
	line, given := l.lines.read(v)
	for i := 0; given && i < len(outputs); i++ {
		chip := &l.cfg.Chips[outputs[i].Chip]
		outputs[i].Input = slices.Index(chip.Lines, line)
		if outputs[i].Input < 0 && !slices.Contains(chip.Lines, unknownLine) {
			v.Errorf("chip %s is not wired to the line %s; add that to the chip's pwm, or choose a line that it has", chip.Name, l.cfg.Lines[line].Name)
		}
	}
}
