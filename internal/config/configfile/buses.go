package configfile

import (
	"cmp"
	"math"
	"slices"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const minClockHz = 10_000

func (l *loader) buses(file yamlfile.Fields) {
	items, ok := file.NeedList("buses", "[{spi: /dev/spidev0.0, chips: [{name: left, type: bd18378, rext: 20k}]}]")
	items, all := limited(items, maxBuses, "buses")
	l.chips.partial = !ok || !all
	devices, pins := map[string]int{}, map[string]int{}
	for _, item := range items {
		fields := item.Fields(busSchema)
		bus := config.Bus{
			I2C:       fields.Has("i2c"),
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
	bus.Refuse("cannot stand beside i2c", "spi")
	return bus.Get("i2c")
}

// readPin only warns, since a line may have any name.
func readPin(v yamlfile.Value, lines map[string]int, mend string) string {
	if v.Is("null", "~", "none") {
		v.Warnf("this is taken as the name of a GPIO line; if no pin is wired, remove %s", v.Name())
	}
	return readUnique(v, lines, mend)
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

func (l *loader) busChips(bus *config.Bus, fields yamlfile.Fields) {
	items, ok := fields.NeedList("chips", "[{name: left, type: bd18378, rext: 20k}]")
	l.chips.partial = l.chips.partial || !ok
	var first config.PartKind // of the first chip whose type is known
	for position, item := range items {
		if limit := cmp.Or(first.MaxChips, maxChainChips); position == limit || len(l.cfg.Chips) == maxChips {
			l.refuseFurtherChips(item, position == limit, limit)
			return
		}
		chipFields := item.Fields(chipSchema)
		chip := l.chip(chipFields)
		chip.Bus, chip.Position, chip.Source = len(l.cfg.Buses), position, item.Position()
		if kind := config.KindOf(&chip); kind.Name != "" {
			if first.Name == "" {
				first = kind
				refuseOthers(first, fields, func(p config.PartKind) []string { return p.BusKeys })
			}
			l.checkPlace(bus, &chip, first, chipFields)
			chip.WriteOnly = chip.WriteOnly || slices.Contains(kind.BusKeys, "read_back") && !bus.ReadBack
			chip.ErrorPinOnly = chip.WriteOnly && bus.ErrorPin != ""
		}
		bus.Chips, l.cfg.Chips = append(bus.Chips, len(l.cfg.Chips)), append(l.cfg.Chips, chip)
	}
}

func (l *loader) refuseFurtherChips(item yamlfile.Value, busIsFull bool, limit int) {
	switch {
	case busIsFull:
		item.Errorf("this is beyond the limit of %d chips on one bus; use fewer", limit)
	case !l.chips.partial:
		item.Errorf("this is beyond the limit of %d chips; use fewer", maxChips)
	}
	l.chips.partial = true
}

// checkPlace holds a chip against its bus and those before it there.
func (l *loader) checkPlace(bus *config.Bus, chip *config.Chip, first config.PartKind, fields yamlfile.Fields) {
	switch kind := config.KindOf(chip); {
	case kind.I2C && !bus.I2C:
		fields.Get("type").Errorf("a %s needs an I²C bus; list it under one such as i2c: /dev/i2c-1", kind.Name)
	case !kind.I2C && bus.I2C:
		fields.Get("type").Errorf("a %s needs an SPI bus; list it under one such as spi: /dev/spidev0.0", kind.Name)
	case kind.Family != first.Family && first.I2C == bus.I2C:
		fields.Get("type").Errorf("a %s cannot share its wires with a %s, which would act on its words; give it a bus of its own", kind.Name, first.Name)
	}
	if bus.ReadBack && chip.Address == 0 && slices.Contains(config.KindOf(chip).BusKeys, "read_back") {
		fields.Get("address").Warnf("at address 0, a missing chip reads back as a sound one; wire the address pins for another")
	}
	for _, i := range bus.Chips {
		if other := &l.cfg.Chips[i]; !chip.Chained() && other.Part == chip.Part && other.Address == chip.Address && chip.Address != unknownAddress {
			fields.Get("address").Errorf("the chip %s on line %d has this address too; give each its own", other.Name, other.Source.Line)
		}
	}
}

// clock returns the speed of a bus, which its slowest chip bounds.
func (l *loader) clock(v yamlfile.Value, bus *config.Bus) int {
	usual, fastest := math.MaxInt32, math.MaxInt32
	for _, i := range bus.Chips {
		switch kind := config.KindOf(&l.cfg.Chips[i]); {
		case kind.MaxClockFor != nil:
			usual, fastest = min(usual, kind.DefaultClockHz), min(fastest, kind.MaxClockFor(bus, &l.cfg.Chips[i]))
		case kind.Name != "":
			usual, fastest = min(usual, kind.DefaultClockHz), min(fastest, kind.MaxClockHz)
		}
	}
	if hertz, given := v.Quantity(quantity.Frequency, minClockHz, float64(fastest)); given {
		return int(math.Round(hertz))
	}
	return usual
}
