package config

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/quantity"
	"github.com/lightgw/lightgw/internal/suggest"
	"github.com/lightgw/lightgw/internal/yamlfile"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
)

const (
	defaultPWMHz, minPWMHz, maxPWMHz = 200, 100, 2000

	minClockHz             = 10_000
	minLEDVolts            = 3
	minThetaJA, maxThetaJA = 1, 500
)

var (
	parts = []lighting.Part{bd18378.Part(), bd18377.Part()}

	// What follows the part in an order code such as BD18378EFV-ME2: package, grade and packing.
	orderSuffix = regexp.MustCompile(`-?[ae]?(?:efv|fv|muv)(?:-m)?(?:-?e2)?$`)
)

func (l *loader) pwm(section yamlfile.Value) {
	entries, complete := section.Entries()
	entries, all := limited(entries, maxLines, "PWM lines")
	l.lines.partial = section.Given() && (!complete || !all)
	owners := map[[2]uint32]string{}
	for _, entry := range entries {
		name, fields := l.lines.define(entry.Key()), entry.Fields(lineSchema)
		chip, chipOK := fields.Need("chip", "0").Integer(0, math.MaxInt32)
		channel, channelOK := fields.Need("channel", "0").Integer(0, math.MaxInt32)
		if place := [2]uint32{chip, channel}; chipOK && channelOK {
			if other, taken := owners[place]; taken {
				entry.Errorf("chip %d, channel %d is already the line %s; use another channel, or that line", chip, channel, other)
			}
			owners[place] = name
		}
		hertz, given := fields.Get("frequency").Quantity(quantity.Frequency, minPWMHz, maxPWMHz)
		if !given {
			hertz = defaultPWMHz
		}
		l.cfg.Lines = append(l.cfg.Lines, Line{
			Name: name, Chip: int(chip), Channel: int(channel), Period: quantity.Duration(1 / hertz), Source: entry.Key().Position(),
			Codes: l.codes(lineCodes, name, entry.Key().Position(), fields),
		})
	}
}

func (l *loader) warnOfIdleLines() {
	for i, line := range l.cfg.Lines {
		wired := slices.ContainsFunc(l.cfg.Chips, func(c Chip) bool { return slices.Contains(c.Lines, i) })
		if !wired && !l.file.Failed() {
			l.file.Report(line.Source.Warning("no chip is wired to the PWM line " + line.Name + "; add it to a chip's pwm, or remove it"))
		}
	}
}

func (l *loader) buses(file yamlfile.Fields) {
	items, ok := file.NeedList("buses", "[{spi: /dev/spidev0.0, chips: [{name: left, type: bd18378, rext: 20k}]}]")
	items, all := limited(items, maxBuses, "buses")
	l.chips.partial = !ok || !all
	devices, pins := map[string]int{}, map[string]int{}
	for _, item := range items {
		fields := item.Fields(busSchema)
		bus := Bus{
			Device:   readUnique(fields.Need("spi", "/dev/spidev0.0"), devices, "list all of a chain's chips under one bus"),
			ErrorPin: readUnique(fields.Get("error_pin"), pins, "keep it on one bus; the others are polled"),
		}
		bus.Codes = l.codes(busCodes, bus.Device, item.Position(), fields)
		bus.Chips = l.chain(fields)
		bus.ClockHz = l.clock(fields.Get("speed"), bus.Chips)
		l.cfg.Buses = append(l.cfg.Buses, bus)
	}
}

func readUnique(v yamlfile.Value, lines map[string]int, mend string) string {
	text, ok := v.Text()
	if line, taken := lines[text]; ok && taken {
		v.Errorf("%s is already used on line %d; %s", suggest.Quote(text), line, mend)
	} else if ok {
		lines[text] = v.Position().Line
	}
	return text
}

func (l *loader) chain(bus yamlfile.Fields) (chips []int) {
	items, ok := bus.NeedList("chips", "[{name: left, type: bd18378, rext: 20k}]")
	items, all := limited(items, maxChainChips, "chips on one chain")
	if room := maxChips - len(l.cfg.Chips); len(items) > room {
		if !l.chips.partial {
			items[room].Errorf("this is beyond the limit of %d chips; use fewer", maxChips)
		}
		items, all = items[:room], false
	}
	l.chips.partial = l.chips.partial || !ok || !all
	for position, item := range items {
		chip := l.chip(item.Fields(chipSchema))
		chip.Bus, chip.Position, chip.Source = len(l.cfg.Buses), position, item.Position()
		chips, l.cfg.Chips = append(chips, len(l.cfg.Chips)), append(l.cfg.Chips, chip)
	}
	return chips
}

// clock returns the speed of a chain, which its slowest chip bounds.
func (l *loader) clock(v yamlfile.Value, chips []int) int {
	usual, fastest := math.MaxInt32, math.MaxInt32
	for _, i := range chips {
		if part := l.cfg.Chips[i].Part; part.Name != "" {
			usual, fastest = min(usual, part.DefaultClockHz), min(fastest, part.MaxClockHz)
		}
	}
	if hertz, given := v.Quantity(quantity.Frequency, minClockHz, float64(fastest)); given {
		return int(math.Round(hertz))
	}
	return usual
}

func (l *loader) chip(fields yamlfile.Fields) Chip {
	c := Chip{Name: l.chips.define(fields.Need("name", "left"))}
	c.Codes = l.codes(chipCodes, c.Name, fields.Position(), fields)
	c.ThetaJA, _ = fields.Get("theta_ja").Quantity(quantity.ThermalResistance, minThetaJA, maxThetaJA)
	c.ShutdownOverride, _ = fields.Get("shutdown_override").Bool()
	c.Lines = l.chipLines(fields.Get("pwm"))

	part, known := readPart(fields.Need("type", "bd18378"))
	if !known {
		yamlfile.Parse(fields.Get("rext"), quantity.Resistance.Parse)
		yamlfile.Parse(fields.Get("vled"), quantity.Voltage.Parse)
		return c
	}
	c.Part = part
	c.RExt, _ = fields.Need("rext", "20k").Quantity(quantity.Resistance, part.MinOhms, part.MaxOhms)
	volts, ok := fields.Get("vled").Quantity(quantity.Voltage, minLEDVolts, part.MaxLEDVolts)
	if c.VLED = volts; !ok && fields.Has("vled") {
		c.VLED = math.Inf(1) // no vf is then at fault
	}
	if len(c.Lines) > part.PWMInputs {
		fields.Get("pwm").Errorf("%d lines are listed, but the %s has inputs for %d; list fewer", len(c.Lines), part.Name, part.PWMInputs)
	}
	if part != bd18377.Part() {
		fields.Refuse("is an option of the bd18377 only", "shutdown_override")
	}
	return c
}

// unknownLine stands in Chip.Lines for a name with a mistake.
const unknownLine = -1

func (l *loader) chipLines(v yamlfile.Value) (lines []int) {
	items, ok := v.List()
	if v.Given() && !ok {
		return []int{unknownLine}
	}
	for _, item := range items {
		line, ok := l.lines.read(item)
		if !ok {
			line = unknownLine
		}
		lines = append(lines, line)
	}
	return lines
}

func readPart(v yamlfile.Value) (lighting.Part, bool) {
	text, ok := v.Text()
	if !ok {
		return lighting.Part{}, false
	}
	name := orderSuffix.ReplaceAllString(strings.ToLower(strings.ReplaceAll(text, " ", "")), "")
	var known []string
	for _, part := range parts {
		if part.Name == name {
			return part, true
		}
		known = append(known, part.Name)
	}
	if slices.Contains(later["chip types"], name) {
		v.Unsupported("the "+name, "use "+suggest.Or(known))
	} else {
		v.Errorf("unknown chip type %s; use %s", suggest.Quote(text), suggest.Or(known))
	}
	return lighting.Part{}, false
}
