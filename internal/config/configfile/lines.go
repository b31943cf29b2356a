package configfile

import (
	"math"
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const defaultPWMHz, minPWMHz, maxPWMHz = 200, 100, 2000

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
		l.cfg.Lines = append(l.cfg.Lines, config.Line{
			Name: name, Chip: int(chip), Channel: int(channel), Period: quantity.Duration(1 / hertz), Source: entry.Key().Position(),
			Codes: l.codes(lineCodes, name, entry.Key().Position(), fields),
		})
	}
}

func (l *loader) warnOfIdleLines() {
	for i, line := range l.cfg.Lines {
		wired := slices.ContainsFunc(l.cfg.Chips, func(c config.Chip) bool { return slices.Contains(c.Lines, i) })
		if !wired && !l.file.Failed() {
			l.file.Report(line.Source.Warning("no chip is wired to the PWM line " + line.Name + "; add it to a chip's pwm, or remove it"))
		}
	}
}
