package config

import (
	"slices"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// Bus is one daisy chain, or the wires that addressed chips share.
type Bus struct {
	Device                        string
	Kind                          lighting.BusKind
	Family                        *lighting.Family // of all its chips
	ClockHz                       int
	ReadBack                      bool
	ErrorPin, EnablePin, ResetPin string // "": not wired
	Chips                         []int  // nearest to MOSI first
	Codes                         Codes
}

// LongestTransfer returns an upper bound for the wire time of any one transfer.
func (b *Bus) LongestTransfer() time.Duration {
	return time.Duration(b.Family.MaxTransferClocks(len(b.Chips))) * time.Second / time.Duration(b.ClockHz)
}

// NewDriver returns the driver of a bus. It has not touched its chips yet.
func (c *Config) NewDriver(bus int, wires lighting.Wires) (lighting.Driver, error) {
	wires.ReadBack = c.Buses[bus].ReadBack
	return c.Buses[bus].Family.New(wires, c.setups(bus))
}

// SameDriver reports whether the driver that old gave for a bus serves c too. The board must be the same: see CanReplace.
func (c *Config) SameDriver(old *Config, bus int) bool {
	return slices.Equal(c.setups(bus), old.setups(bus))
}

// Latency returns the longest wire time from a frame to its lamps on a bus without faults:
// when they only switch, and when every current on the busiest chip changes too.
func (c *Config) Latency(bus int) (switching, update time.Duration) {
	b := &c.Buses[bus]
	if b.Family.Latency != nil {
		return b.Family.Latency(c.setups(bus), b.ClockHz)
	}
	for _, i := range b.Chips {
		update = max(update, c.Chips[i].Part.UpdateTime(len(b.Chips), b.ClockHz))
	}
	return update, update
}

func (c *Config) setups(bus int) (setups []lighting.ChipSetup) {
	for _, i := range c.Buses[bus].Chips {
		chip := &c.Chips[i]
		s := lighting.ChipSetup{
			Part: chip.Part, Address: chip.Address, RExt: chip.RExt, LEDVolts: chip.VLED, Options: chip.options(), PWMInputs: len(chip.Lines),
		}
		for _, line := range chip.Lines {
			s.PWMPeriod = max(s.PWMPeriod, c.Lines[line].Period)
		}
		for _, o := range c.OutputsOf(i) {
			s.Used |= 1 << o.Channel
			switch {
			case !chip.Part.OwnPWM: // each Drive carries its current, so a new one needs no new driver
			case chip.RExt == 0:
				s.Amps[o.Channel] = o.UntrimmedAmps()
			default:
				s.Amps[o.Channel] = o.Amps
			}
		}
		setups = append(setups, s)
	}
	return setups
}

// WriteOnlyAddresses returns those of a bus's chips that never answer.
func (c *Config) WriteOnlyAddresses(bus *Bus) (addresses []uint16) {
	for _, i := range bus.Chips {
		if c.Chips[i].WriteOnly {
			addresses = append(addresses, uint16(c.Chips[i].Address))
		}
	}
	return addresses
}
