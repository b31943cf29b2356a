package sensor

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// device is known by its name, by its label, or by name@parent.
type device struct {
	folder      string // without links
	name, label string
}

// describe reads only files that the kernel answers without the driver, so a hung device does not hide the others.
func describe(folder string) device {
	name, _ := readText(filepath.Join(folder, "name"))   // one that has just gone matches nothing
	label, _ := readText(filepath.Join(folder, "label")) // most have none
	return device{folder, name, label}
}

// fullName adds what the device is part of, such as the I²C bus and address 1-0048.
func (d device) fullName() string {
	parent := filepath.Dir(d.folder)
	if filepath.Base(parent) == "hwmon" {
		parent = filepath.Dir(parent)
	} else if !strings.HasPrefix(filepath.Base(d.folder), "hwmon") && !strings.HasPrefix(filepath.Base(d.folder), "iio:") {
		parent = d.folder
	}
	return d.name + "@" + filepath.Base(parent)
}

func (c *class) list(sys string) (devices []device) {
	links, _ := filepath.Glob(filepath.Join(sys, c.devices)) // fails only on a malformed pattern
	for _, link := range links {
		if _, err := os.Stat(filepath.Join(link, "name")); err != nil {
			link = filepath.Join(link, "device") // where old hwmon drivers keep their files
		}
		if folder, err := filepath.EvalSymlinks(link); err == nil {
			devices = append(devices, describe(folder))
		}
	}
	return devices
}

func (c *class) find(sys, name string) (device, error) {
	var matches []device
	var names, fullNames []string
	for _, d := range c.list(sys) {
		names = append(names, d.name)
		if name == d.name || name == d.label || name == d.fullName() {
			matches, fullNames = append(matches, d), append(fullNames, d.fullName())
		} else if strings.HasPrefix(name, d.name+"@") {
			names[len(names)-1] = d.fullName()
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) == 0:
		return device{}, fmt.Errorf("no %s device is named %q (%s): correct the name, or add the device to the device tree and load its driver",
			c.name, name, found(names))
	case len(distinct(fullNames)) < len(matches):
		return device{}, fmt.Errorf("%d %s devices are named %q: give each a label in the device tree, and write that instead", len(matches), c.name, name)
	}
	return device{}, fmt.Errorf("%d %s devices are named %q: write %s instead", len(matches), c.name, name, strings.Join(distinct(fullNames), " or "))
}

func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

func found(names []string) string {
	if len(names) == 0 {
		return "found none"
	}
	return "found " + strings.Join(distinct(names), ", ")
}
