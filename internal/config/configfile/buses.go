package configfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
	"github.com/lightgw/lightgw/lighting"
)

const minClockHz = 10_000

func (l *loader) buses(file yamlfile.Fields) {
	items, ok := file.NeedList("buses", "[{spi: /dev/spidev0.0, chips: [{name: left, type: bd18378, rext: 20k}]}]")
	items, all := limited(items, maxBuses, "buses")
	l.chips.partial = !ok || !all
	devices, pins := map[string]int{}, l.pins
	for _, item := range items {
		fields := item.Fields(busSchema)
		bus := config.Bus{
			ErrorPin:  readPin(fields.Get("error_pin"), pins, "keep it on one bus; the others are polled"),
			EnablePin: readPin(fields.Get("enable_pin"), pins, "give each pin its own GPIO"),
			ResetPin:  readPin(fields.Get("reset_pin"), pins, "give each pin its own GPIO"),
		}
		bus.Device = readUnique(device(fields), devices, "list all of its chips under one bus")
		bus.ReadBack, _ = fields.Get("read_back").Bool()
		bus.Codes = l.codes(busCodes, bus.Device, item.Position(), fields)
		l.busChips(&bus, fields)
		bus.ClockHz = l.clock(fields.Get("speed"), &bus)
		l.cfg.Buses = append(l.cfg.Buses, bus)
	}
}

func device(bus yamlfile.Fields) yamlfile.Value {
	if !bus.Has("i2c") {
		return bus.Need("spi", "/dev/spidev0.0")
	}
	bus.Refuse("cannot be combined with i2c", "spi")
	return bus.Get("i2c")
}

// readPin only warns, since a line may have any name.
func readPin(v yamlfile.Value, lines map[string]int, fix string) string {
	if v.Is("null", "~", "none") {
		v.Warnf("this is taken as the name of a GPIO line; if no pin is wired, remove %s", v.Name())
	}
	return readUnique(v, lines, fix)
}

func readUnique(v yamlfile.Value, lines map[string]int, fix string) string {
	text, ok := v.Text()
	if line, taken := lines[text]; ok && taken {
		v.Errorf("%s is already used on line %d; %s", suggest.Quote(text), line, fix)
	} else if ok {
		lines[text] = v.Position().Line
	}
	return text
}

func (l *loader) busChips(bus *config.Bus, fields yamlfile.Fields) {
	items, ok := fields.NeedList("chips", "[{name: left, type: bd18378, rext: 20k}]")
	l.chips.partial = l.chips.partial || !ok
	var first lighting.Part // the first whose type is known; the others must be of its family
	for position, item := range items {
		if limit := cmp.Or(first.MaxChips, maxChainChips); position == limit || len(l.cfg.Chips) == maxChips {
			l.refuseFurtherChips(item, position == limit, limit)
			return
		}
		chipFields := item.Fields(chipSchema)
		chip := l.chip(chipFields)
		chip.Bus, chip.Position, chip.Source = len(l.cfg.Buses), position, item.Position()
		if chip.Part.Name != "" {
			if bus.Family == nil {
				first, bus.Family = chip.Part, config.FamilyOf(chip.Part)
				bus.Kind = bus.Family.Bus
				refuseKeys(first, fields, busSchema.Keys, hasBusKey)
			}
			checkFamily(chip.Part, first, fields.Has("i2c"), chipFields.Get("type"))
			l.checkAddress(bus, &chip, chipFields)
			chip.WriteOnly = chip.WriteOnly || chip.Part.Options.Has(lighting.ReadBack) && !bus.ReadBack
			chip.ErrorPinOnly = chip.WriteOnly && bus.ErrorPin != ""
		}
		bus.Chips, l.cfg.Chips = append(bus.Chips, len(l.cfg.Chips)), append(l.cfg.Chips, chip)
	}
}

func (l *loader) refuseFurtherChips(item yamlfile.Value, busIsFull bool, limit int) {
	switch {
	case busIsFull:
		item.Errorf("this exceeds the limit of %d chips on one bus; use fewer", limit)
	case !l.chips.partial:
		item.Errorf("this exceeds the limit of %d chips; use fewer", maxChips)
	}
	l.chips.partial = true
}

// checkFamily checks that a part suits its bus, and the first part on that.
func checkFamily(part, first lighting.Part, onI2C bool, v yamlfile.Value) {
	switch {
	case part.I2C && !onI2C:
		v.Errorf("a %s needs an I²C bus; list it under one such as i2c: /dev/i2c-1", part.Name)
	case !part.I2C && onI2C:
		v.Errorf("a %s needs an SPI bus; list it under one such as spi: /dev/spidev0.0", part.Name)
	case config.FamilyOf(part) != config.FamilyOf(first) && first.I2C == onI2C:
		v.Errorf("a %s cannot share its wires with a %s, which would react to its commands; put it on a separate bus", part.Name, first.Name)
	}
}

func (l *loader) checkAddress(bus *config.Bus, chip *config.Chip, fields yamlfile.Fields) {
	if bus.ReadBack && chip.Address == 0 && chip.Part.Options.Has(lighting.ReadBack) {
		fields.Get("address").Warnf("at address 0, a missing chip reads the same as a working one; wire the address pins for another address")
	}
	for _, i := range bus.Chips {
		if other := &l.cfg.Chips[i]; !chip.Chained() && other.Part == chip.Part && other.Address == chip.Address && chip.Address != unknownAddress {
			fields.Get("address").Errorf("the chip %s on line %d has this address too; give each chip a different address", other.Name, other.Source.Line)
		}
	}
}

// clock returns the speed of a bus, which its slowest chip bounds.
func (l *loader) clock(v yamlfile.Value, bus *config.Bus) int {
	usual, fastest := math.MaxInt32, math.MaxInt32
	for _, i := range bus.Chips {
		chip := &l.cfg.Chips[i]
		limit := chip.Part.MaxReadBackHz
		if chip.WriteOnly {
			limit = chip.Part.MaxWriteOnlyHz
		}
		if chip.Part.Name != "" {
			usual, fastest = min(usual, chip.Part.DefaultClockHz), min(fastest, cmp.Or(limit, chip.Part.MaxClockHz))
		}
	}
	if hertz, given := v.Quantity(quantity.Frequency, minClockHz, float64(fastest)); given {
		return int(math.Round(hertz))
	}
	return usual
}

const defaultPWMHz, minPWMHz, maxPWMHz = 200, 100, 2000

func (l *loader) pwm(section yamlfile.Value) {
	entries, complete := section.Entries()
	entries, all := limited(entries, maxLines, "PWM lines")
	l.lines.partial = section.Given() && (!complete || !all)
	owners := map[string]string{}
	for _, entry := range entries {
		fields := entry.Fields(lineSchema)
		line := config.Line{Name: l.lines.define(entry.Key()), Source: entry.Key().Position()}
		controller, controllerOK := readController(&line, fields)
		channel, channelOK := fields.Need("channel", "0").Integer(0, math.MaxInt32)
		if place := fmt.Sprintf("%s, channel %d", controller, channel); controllerOK && channelOK {
			if other, taken := owners[place]; taken {
				entry.Errorf("%s is already the line %s; use another channel, or that line", place, other)
			}
			owners[place] = line.Name
		}
		hertz, given := fields.Get("frequency").Quantity(quantity.Frequency, minPWMHz, maxPWMHz)
		if !given {
			hertz = defaultPWMHz
		}
		idle, given := fields.Get("idle").Choice("low", "high")
		line.Channel, line.Period, line.IdleLow = int(channel), quantity.Duration(1/hertz), given && idle == 0
		line.Codes = l.codes(lineCodes, line.Name, line.Source, fields)
		l.cfg.Lines = append(l.cfg.Lines, line)
	}
}

// readController also returns how a message names the line's controller.
func readController(line *config.Line, fields yamlfile.Fields) (name string, ok bool) {
	if !fields.Has("device") {
		chip, ok := fields.Need("chip", "0").Integer(0, math.MaxInt32)
		line.Chip = int(chip)
		return fmt.Sprint("chip ", chip), ok
	}
	fields.Refuse("cannot be combined with device", "chip")
	line.Device, ok = fields.Get("device").Text()
	if strings.Contains(line.Device, "/") || strings.HasPrefix(line.Device, "pwmchip") {
		fields.Get("device").Errorf("%s is not the name of a controller; give the last part of `readlink /sys/class/pwm/pwmchipN/device`, "+
			"such as 1f00098000.pwm", suggest.Quote(line.Device))
	}
	return "device " + suggest.Quote(line.Device), ok
}

func (l *loader) warnOfIdleLines() {
	for i, line := range l.cfg.Lines {
		wired := slices.ContainsFunc(l.cfg.Chips, func(c config.Chip) bool { return slices.Contains(c.Lines, i) })
		if !wired && !l.file.Failed() {
			l.file.Report(line.Source.Warning("no chip is wired to the PWM line " + line.Name + "; add it to a chip's pwm, or remove it"))
		}
	}
}
