package config

import (
	"cmp"
	"fmt"
	"slices"
)

// CanReplace says why a running gateway cannot change from old to c, or returns nil.
// What describes the board must stay, apart from names, DTCs, DIDs and theta_ja.
func (c *Config) CanReplace(old *Config) error {
	if change := c.boardChange(old); change != "" {
		return fmt.Errorf("%s: %s has changed, which a running gateway cannot reload; change it back, or restart the gateway", c.Path, change)
	}
	return nil
}

func (c *Config) boardChange(old *Config) string {
	if key := cmp.Or(
		differs("can.interface", c.Interface, old.Interface),
		differs("can.bitrate", c.BitRates.Nominal, old.BitRates.Nominal),
		differs("can.data_bitrate", c.BitRates.Data, old.BitRates.Data),
		differs("the number of PWM lines", len(c.Lines), len(old.Lines)),
		differs("the number of inputs", len(c.Wired), len(old.Wired)),
		differs("the number of buses", len(c.Buses), len(old.Buses)),
		differs("whether there is a diagnostics section", c.Diagnostics == nil, old.Diagnostics == nil),
	); key != "" {
		return key
	}
	for i := range c.Wired {
		if c.Wired[i].WiredDevice != old.Wired[i].WiredDevice {
			return "how the input " + c.Wired[i].Name + " is read"
		}
	}
	for i, line := range c.Lines {
		if key := line.change(&old.Lines[i]); key != "" {
			return key + " of the PWM line " + line.Name
		}
	}
	for i, bus := range c.Buses {
		if key := bus.change(&old.Buses[i]); key != "" {
			return key + " of the bus " + old.Buses[i].Device
		}
	}
	for i, chip := range c.Chips {
		if key := chip.change(&old.Chips[i]); key != "" {
			return key + " of the chip " + chip.Name
		}
	}
	return ""
}

func (l *Line) change(old *Line) string {
	return cmp.Or(
		differs("device", l.Device, old.Device),
		differs("chip", l.Chip, old.Chip),
		differs("channel", l.Channel, old.Channel),
		differs("frequency", l.Period, old.Period),
	)
}

func (b *Bus) change(old *Bus) string {
	return cmp.Or(
		differs("the device", b.Device, old.Device),
		differs("the number of chips", len(b.Chips), len(old.Chips)),
		differs("speed", b.ClockHz, old.ClockHz),
		differs("read_back", b.ReadBack, old.ReadBack),
		differs("error_pin", b.ErrorPin, old.ErrorPin),
		differs("enable_pin", b.EnablePin, old.EnablePin),
		differs("reset_pin", b.ResetPin, old.ResetPin),
	)
}

func (c *Chip) change(old *Chip) string {
	return cmp.Or(
		differs("type", c.Part, old.Part),
		differs("address", c.Address, old.Address),
		differs("the reference resistor", c.RExt, old.RExt),
		differs("pwm", slices.Equal(c.Lines, old.Lines), true),
		differs("vled", c.VLED, old.VLED),
		differs("shutdown_override", c.ShutdownOverride, old.ShutdownOverride),
		differs("write_only", c.WriteOnly, old.WriteOnly),
		differs("pwm_rate", c.SlowPWM, old.SlowPWM),
	)
}

func differs[T comparable](key string, is, was T) string {
	if is == was {
		return ""
	}
	return key
}
