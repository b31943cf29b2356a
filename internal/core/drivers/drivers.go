// Package drivers builds the driver of each bus. Above it, no code knows a type of chip.
package drivers

import (
	"slices"
	"time"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
	"github.com/lightgw/lightgw/lighting/bd2808"
	"github.com/lightgw/lightgw/lighting/bd7844"
	"github.com/lightgw/lightgw/lighting/chain"
)

// Driver is what the core needs of the chips on one bus. Package chain documents the methods.
type Driver interface {
	Set(chip, output int, drive lighting.Drive)
	Alert()
	Restart(chip int)

	Plan(now time.Duration) bool
	Transfer()
	Finish(now time.Duration) []lighting.Report
	Due() time.Duration

	Link() (lighting.Link, error)
	Settled() bool
}

// Wires is one bus of a real or simulated board. It has either SPI or I2C.
type Wires struct {
	SPI    spi.Conn
	I2C    i2c.Bus // which ignores missing acknowledges from write-only chips
	IsNACK func(error) bool

	Enable, Reset lighting.Pin         // nil: not wired
	ErrorLow      func() (bool, error) // reads the error pin; likewise
}

// New returns a driver that has not touched its chips yet.
func New(cfg *config.Config, bus *config.Bus, wires Wires) (Driver, error) {
	switch cfg.Chips[bus.Chips[0]].Part {
	case bd2808.Part():
		wiring := bd2808.Wiring{ReadBack: bus.ReadBack, Enable: wires.Enable, ErrorLow: wires.ErrorLow}
		return bd2808.New(wires.SPI, wiring, describe(cfg, bus, asBD2808)...)
	case bd7844.Part():
		return bd7844.New(wires.I2C, bd7844.Wiring{Reset: wires.Reset, IsNACK: wires.IsNACK}, describe(cfg, bus, asBD7844)...)
	default:
		return chain.New(wires.SPI, describe(cfg, bus, asChained)...), nil
	}
}

// BadEchoes counts the words that a driver has had to send again. Only a chain checks each one.
func BadEchoes(d Driver) uint64 {
	if c, chained := d.(*chain.Chain); chained {
		return c.BadEchoes()
	}
	return 0
}

// Alike reports whether New would give the same driver for a bus of two configurations with the same chips.
func Alike(a, b *config.Config, bus int) bool {
	switch a.Chips[a.Buses[bus].Chips[0]].Part {
	case bd2808.Part():
		return describedAlike(a, b, bus, asBD2808)
	case bd7844.Part():
		return describedAlike(a, b, bus, asBD7844)
	default:
		return describedAlike(a, b, bus, asChained)
	}
}

func describedAlike[Chip comparable](a, b *config.Config, bus int, as func(*config.Config, *config.Chip, []config.Output) Chip) bool {
	return slices.Equal(describe(a, &a.Buses[bus], as), describe(b, &b.Buses[bus], as))
}

func describe[Chip any](cfg *config.Config, bus *config.Bus, as func(*config.Config, *config.Chip, []config.Output) Chip) (chips []Chip) {
	for _, i := range bus.Chips {
		chips = append(chips, as(cfg, &cfg.Chips[i], cfg.OutputsOf(i)))
	}
	return chips
}

func asChained(cfg *config.Config, c *config.Chip, outputs []config.Output) chain.Chip {
	var used lighting.Set
	for _, o := range outputs {
		used |= 1 << o.Channel
	}
	var period time.Duration
	for _, line := range c.Lines {
		period = max(period, cfg.Lines[line].Period)
	}
	if c.Part == bd18377.Part() {
		return bd18377.Chip{RExt: c.RExt, LEDVolts: c.VLED, Used: used, PWMPeriod: period, ShutdownOverride: c.ShutdownOverride}
	}
	return bd18378.Chip{RExt: c.RExt, LEDVolts: c.VLED, Used: used, PWMPeriod: period, PWMInputs: len(c.Lines)}
}

func asBD2808(_ *config.Config, c *config.Chip, outputs []config.Output) bd2808.Chip {
	chip := bd2808.Chip{Address: c.Address, RISet: c.RExt}
	for _, o := range outputs {
		chip.Amps[o.Channel] = o.Amps
	}
	return chip
}

func asBD7844(_ *config.Config, c *config.Chip, outputs []config.Output) bd7844.Chip {
	chip := bd7844.Chip{Address: c.Address, SlowPWM: c.SlowPWM, WriteOnly: c.WriteOnly}
	for _, o := range outputs {
		chip.Amps[o.Channel] = o.UntrimmedAmps()
	}
	return chip
}
