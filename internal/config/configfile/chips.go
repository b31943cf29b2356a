package configfile

import (
	"math"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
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
