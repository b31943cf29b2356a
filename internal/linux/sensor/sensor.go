// Package sensor reads hwmon and IIO channels through sysfs. Its errors name the device and the fix.
// Any call can block for as long as the driver likes.
package sensor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// A device that has been found is looked for again this often, in case another has come with its name.
const searchEvery = time.Second

// Channel is one value of a device that may come and go. It serves one goroutine at a time.
type Channel struct {
	class      *class
	sys        string
	name, id   string // of the device, and of the channel
	device     device
	searchedAt time.Time
}

// class is hwmon or IIO.
type class struct {
	name, devices string
	values        *regexp.Regexp // of the files, with the channel as its first group
	read          func(folder, channel string) (float64, error)
}

// Hwmon returns a channel such as temp1. sys is where sysfs is mounted.
func Hwmon(sys, device, channel string) *Channel {
	return &Channel{class: &hwmon, sys: sys, name: device, id: channel}
}

// IIO returns a channel such as voltage0.
func IIO(sys, device, channel string) *Channel {
	return &Channel{class: &iio, sys: sys, name: device, id: channel}
}

// Unit returns that of a channel's readings.
func Unit(channel string) string {
	switch {
	case strings.HasPrefix(channel, "temp"):
		return "°C"
	case strings.HasPrefix(channel, "curr"):
		return "A"
	case strings.HasPrefix(channel, "illuminance"):
		return "lx"
	}
	return "V"
}

func (c *Channel) String() string { return fmt.Sprintf("%s %s/%s", c.class.name, c.name, c.id) }

// Read returns the value, in the channel's Unit.
func (c *Channel) Read() (float64, error) {
	if err := c.find(); err != nil {
		return 0, err
	}
	value, err := c.class.read(c.device.folder, c.id)
	if err != nil {
		return 0, fmt.Errorf("%v: %w", c, c.explain(err))
	}
	return value, nil
}

func (c *Channel) find() (err error) {
	// Another device can take the folder over between two readings.
	if time.Since(c.searchedAt) < searchEvery && describe(c.device.folder) == c.device {
		return nil
	}
	c.searchedAt = time.Time{}
	c.device, err = c.class.find(c.sys, c.name)
	if err == nil {
		c.searchedAt = time.Now()
	}
	return err
}

func (c *Channel) explain(err error) error {
	var inFile *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("the device has no such channel (%s): choose another, or enable it in the device tree", found(c.channels()))
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: let the user read that file, with a udev rule that runs chmod", err)
	case errors.As(err, &inFile):
		return fmt.Errorf("%w: check the sensor's supply and wires, and that no other program is using it; see `dmesg`", err)
	}
	return err
}

func (c *Channel) channels() (ids []string) {
	files, _ := os.ReadDir(c.device.folder) // one that has just gone has none
	for _, file := range files {
		if match := c.class.values.FindStringSubmatch(file.Name()); match != nil {
			ids = append(ids, match[1])
		}
	}
	return ids
}

var hwmon = class{
	name: "hwmon", devices: "class/hwmon/hwmon*",
	values: regexp.MustCompile(`^((?:temp|in|curr)\d+)_input$`),
	read:   readHwmon,
}

// readHwmon leaves CHANNEL_offset alone, which the chip has added already.
func readHwmon(folder, channel string) (float64, error) {
	milli, err := readNumber(filepath.Join(folder, channel+"_input"))
	if err != nil {
		return 0, err
	}
	fault, err := readFirst(folder, 0, channel+"_fault")
	if fault != 0 {
		return 0, errors.New("the device reports a fault: look for an open or shorted sensor")
	}
	return milli / 1000, err
}

var iio = class{
	name: "IIO", devices: "bus/iio/devices/iio:device*",
	values: regexp.MustCompile(`^in_((?:voltage|temp|current|illuminance).*)_(?:raw|input)$`),
	read:   readIIO,
}

func readIIO(folder, channel string) (float64, error) {
	value, err := readNumber(filepath.Join(folder, "in_"+channel+"_input"))
	if errors.Is(err, fs.ErrNotExist) {
		value, err = readRaw(folder, channel)
	}
	if Unit(channel) == "lx" {
		return value, err
	}
	return value / 1000, err
}

// A channel's type is its name without numbers and modifiers, such as temp or voltage-voltage.
var notOfTheType = regexp.MustCompile(`\d+|_.*`)

// readRaw reads the scale each time, since a driver or another program may change the range.
func readRaw(folder, channel string) (float64, error) {
	raw, err := readNumber(filepath.Join(folder, "in_"+channel+"_raw"))
	if err != nil {
		return 0, err
	}
	shared := func(name string, absent float64) (float64, error) {
		return readFirst(folder, absent, "in_"+channel+"_"+name, "in_"+notOfTheType.ReplaceAllString(channel, "")+"_"+name, "in_"+name, name)
	}
	offset, err := shared("offset", 0)
	if err != nil {
		return 0, err
	}
	scale, err := shared("scale", 1)
	if err == nil {
		_, err = os.Stat(filepath.Join(folder, "in_"+channel+"_raw")) // or the scale was absent because the device has just gone
	}
	return (raw + offset) * scale, err
}
