package configfile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/lighting"
)

const (
	minLEDVolts            = 3
	minThetaJA, maxThetaJA = 1, 500

	slowPWMHz, fastPWMHz = 2000, 60_000
)

func (l *loader) chip(fields yamlfile.Fields) config.Chip {
	c := config.Chip{Name: l.chips.define(fields.Need("name", "left")), Address: unknownAddress}
	c.Codes = l.codes(chipCodes, c.Name, fields.Position(), fields)
	c.ThetaJA, _ = fields.Get("theta_ja").Quantity(quantity.ThermalResistance, minThetaJA, maxThetaJA)

	part, known := readPart(fields.Need("type", "bd18378"))
	if known {
		refuseKeys(part, fields, chipSchema.Keys, hasChipKey)
	}
	c.ShutdownOverride, _ = fields.Get("shutdown_override").Bool()
	c.WriteOnly, _ = fields.Get("write_only").Bool()
	c.SlowPWM = readSlowPWM(fields.Get("pwm_rate"))
	c.Lines = l.chipLines(fields.Get("pwm"))
	if !known {
		yamlfile.Parse(fields.Get("rext"), quantity.Resistance.Parse)
		yamlfile.Parse(fields.Get("vled"), quantity.Voltage.Parse)
		return c
	}

	c.Part = part
	if part.Resistor != "" {
		example := quantity.Resistance.Format(math.Max(part.MinOhms, 20e3))
		c.RExt, _ = fields.Need(part.Resistor, example).Quantity(quantity.Resistance, part.MinOhms, part.MaxOhms)
	}
	c.Address = readAddress(&c, fields)
	volts, ok := fields.Get("vled").Quantity(quantity.Voltage, minLEDVolts, part.MaxLEDVolts)
	c.VLED = volts
	if !ok && fields.Has("vled") {
		c.VLED = math.Inf(1) // no vf is then at fault
	}
	if len(c.Lines) > part.PWMInputs {
		fields.Get("pwm").Errorf("%d lines are listed, but the %s has inputs for %d; list fewer", len(c.Lines), part.Name, part.PWMInputs)
	}
	return c
}

// unknownAddress stands for one with a mistake.
const unknownAddress = -1

func readAddress(c *config.Chip, fields yamlfile.Fields) int {
	if c.Chained() {
		return 0
	}
	example := "5"
	if c.Part.I2C {
		example = "0x52"
	}
	v := fields.Need("address", example)
	address, ok := v.Integer(0, math.MaxUint16)
	if !ok || !report(v, c.Part.CheckAddress(int(address))) {
		return unknownAddress
	}
	return int(address)
}

func readSlowPWM(v yamlfile.Value) bool {
	hertz, given := yamlfile.Parse(v, quantity.Frequency.Parse)
	if given && hertz != slowPWMHz && hertz != fastPWMHz {
		v.Errorf("the chip has two PWM rates; use 60kHz or 2kHz")
	}
	return hertz == slowPWMHz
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

// The keys of a bus and of a chip that only some types of chip have.
var (
	busOptions = map[string]lighting.Options{
		"error_pin": lighting.ErrorPin, "enable_pin": lighting.EnablePin, "reset_pin": lighting.ResetPin, "read_back": lighting.ReadBack,
	}
	chipOptions = map[string]lighting.Options{
		"shutdown_override": lighting.ShutdownOverride, "write_only": lighting.WriteOnly, "pwm_rate": lighting.SlowPWM,
	}
)

func allParts() (parts []lighting.Part) {
	for _, family := range config.Families {
		parts = append(parts, family.Parts...)
	}
	return parts
}

// resistorKeys returns the names that the parts give their reference resistors.
func resistorKeys() (keys []string) {
	for _, part := range allParts() {
		if part.Resistor != "" && !slices.Contains(keys, part.Resistor) {
			keys = append(keys, part.Resistor)
		}
	}
	return keys
}

// hasBusKey holds for a whole family, since any chip on the bus may need the key.
func hasBusKey(part lighting.Part, key string) bool {
	return slices.ContainsFunc(config.FamilyOf(part).Parts, func(p lighting.Part) bool { return p.Options.Has(busOptions[key]) })
}

func hasChipKey(part lighting.Part, key string) bool {
	return key == part.Resistor || key == "pwm" && part.PWMInputs > 0 || key == "address" && part.MaxChips > 0 || part.Options.Has(chipOptions[key])
}

// refuseKeys reports those of the keys that other types of chip have, and this one lacks.
func refuseKeys(part lighting.Part, fields yamlfile.Fields, keys []string, has func(lighting.Part, string) bool) {
	for _, key := range keys {
		var owners []string
		for _, other := range allParts() {
			if has(other, key) {
				owners = append(owners, other.Name)
			}
		}
		if len(owners) > 0 && !has(part, key) {
			fields.Refuse("is an option of the "+suggest.Or(owners)+" only", key)
		}
	}
}

// What follows the part in an order code such as BD18378EFV-ME2: package, grade and packing.
var orderSuffix = regexp.MustCompile(`-?[ae]?(?:efv|fv|muv)(?:-m|-lb)?(?:-?[eh]2)?$`)

func readPart(v yamlfile.Value) (lighting.Part, bool) {
	text, ok := v.Text()
	if !ok {
		return lighting.Part{}, false
	}
	name := orderSuffix.ReplaceAllString(strings.ToLower(strings.ReplaceAll(text, " ", "")), "")
	var known []string
	for _, part := range allParts() {
		if part.Name == name {
			return part, true
		}
		known = append(known, part.Name)
	}
	v.Errorf("unknown chip type %s; use %s", suggest.Quote(text), suggest.Or(known))
	return lighting.Part{}, false
}
