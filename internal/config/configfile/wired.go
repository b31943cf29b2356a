package configfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/text/quantity"
	"github.com/lightgw/lightgw/internal/text/suggest"
	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

const (
	maxWired = 64

	defaultDebounce, longestDebounce = 10 * time.Millisecond, 10 * time.Second

	defaultSensorPeriod                       = 200 * time.Millisecond
	shortestSensorPeriod, longestSensorPeriod = 10 * time.Millisecond, time.Minute
)

var (
	wiredKinds    = []config.WiredKind{config.GPIO, config.Hwmon, config.IIO}
	sensorExample = map[config.WiredKind]string{config.Hwmon: "ntc/temp1", config.IIO: "ads1015/voltage0"}
	sensorChannel = map[config.WiredKind]*regexp.Regexp{
		config.Hwmon: regexp.MustCompile(`^(temp|in|curr)[0-9]+$`),
		config.IIO:   regexp.MustCompile(`^(voltage|temp|current|illuminance)[0-9]*(-voltage[0-9]+)?(_[a-z0-9]+)?$`),
	}
	sensorChannels = map[config.WiredKind]string{config.Hwmon: "temp1, in0 or curr1", config.IIO: "voltage0, temp, current0 or illuminance"}
)

func (l *loader) wiredSection(section yamlfile.Value) {
	entries, complete := section.Entries()
	entries, all := limited(entries, maxWired, "inputs")
	l.wired.partial = section.Given() && !complete || !all
	for _, entry := range entries {
		w := config.Wired{Name: l.wired.defineWord(entry.Key()), Source: entry.Key().Position()}
		fields := entry.Fields(wiredSchema)
		given := slices.DeleteFunc(slices.Clone(wiredKinds), func(k config.WiredKind) bool { return !fields.Has(k.String()) })
		switch {
		case len(given) == 1 && given[0] == config.GPIO:
			l.readDigital(&w, fields)
		case len(given) == 1:
			w.Kind = given[0]
			readSensor(&w, fields)
		case fields.Complete:
			entry.Key().Errorf("an input needs exactly one of gpio, hwmon and iio; write {gpio: GPIO5}, {hwmon: ntc/temp1} or {iio: ads1015/voltage0}")
		}
		w.Codes = l.codes(wiredCodes, w.Name, w.Source, fields)
		l.cfg.Wired = append(l.cfg.Wired, w)
	}
}

func (l *loader) readDigital(w *config.Wired, fields yamlfile.Fields) {
	fields.Refuse("is for hwmon and iio inputs", "scale", "offset", "period", "valid")
	w.Device = readPin(fields.Get("gpio"), l.pins, "give each pin its own GPIO")
	active, _ := fields.Get("active").Choice("high", "low")
	w.ActiveLow, w.Debounce = active == 1, defaultDebounce
	if pull, given := fields.Get("pull").Choice("up", "down", "none"); given {
		w.Pull = config.PullUp + config.Pull(pull)
	}
	if debounce, given := fields.Get("debounce").Duration(0, longestDebounce); given {
		w.Debounce = debounce
	}
}

func readSensor(w *config.Wired, fields yamlfile.Fields) {
	fields.Refuse("is for gpio inputs", "active", "pull", "debounce")
	v := fields.Get(w.Kind.String())
	text, ok := v.Text()
	slash := strings.LastIndex(text, "/")
	w.Device, w.Channel = text[:max(slash, 0)], text[slash+1:]
	switch {
	case !ok:
	case w.Device == "" || strings.HasPrefix(text, "/"):
		v.Errorf("%s takes the device's name and a channel, not a path; write it as in %s, with what the device's name file says", w.Kind, sensorExample[w.Kind])
	case !sensorChannel[w.Kind].MatchString(w.Channel) || strings.HasSuffix(w.Channel, "_raw") || strings.HasSuffix(w.Channel, "_input"):
		v.Errorf("%s is not a channel of %s; write one such as %s", suggest.Quote(w.Channel), w.Kind, sensorChannels[w.Kind])
	}
	w.Period, w.Scale = defaultSensorPeriod, 1
	if period, given := fields.Get("period").Duration(shortestSensorPeriod, longestSensorPeriod); given {
		w.Period = period
	}
	if scale, given := readNumber(fields.Get("scale")); given {
		w.Scale = scale
	}
	if w.Scale == 0 {
		fields.Get("scale").Errorf("a scale of 0 would hide every reading; give the factor of the voltage divider, such as 11")
	}
	w.Offset, _ = readNumber(fields.Get("offset"))
	readSensorRange(&w.Check, fields.Get("valid"))
}

func readNumber(v yamlfile.Value) (float64, bool) { return yamlfile.Parse(v, quantity.Number.Parse) }

func readSensorRange(c *config.SignalCheck, v yamlfile.Value) {
	items, ok := v.List()
	if len(items) != 2 {
		if ok {
			v.Errorf("valid takes the lowest and the highest value; write valid: [-39, 124]")
		}
		return
	}
	low, lowOK := readNumber(items[0])
	high, highOK := readNumber(items[1])
	c.HasRange, c.Low, c.High = true, low, high
	if lowOK && highOK && low > high {
		v.Errorf("the lowest value comes first; write valid: [%g, %g]", high, low)
	}
}

func (l *loader) wiredInput(name []string) (config.Input, error) {
	index, err := l.wired.find(name[1])
	if err == nil && len(name) > 2 {
		err = fmt.Errorf("an input has no properties; write inputs.%s", name[1])
	}
	return config.Input{Kind: config.WiredValue, Index: index}, err
}
