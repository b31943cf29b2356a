// Package hardware runs the buses, chips and PWM lines: it plans their I/O,
// times it out, and turns what the chips report into confirmed faults.
package hardware

import (
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/fault"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// Ports is where a Board's work goes.
type Ports struct {
	Start     func(bus int)
	StartLine func(line int)                        // see dimming.New
	Found     func(lamp, output int, level float64) // see dimming.Dimmer.Adopt
}

// Board is all the hardware, in the configuration's order.
type Board struct {
	Dimmer *dimming.Dimmer

	loop   *event.Loop
	faults *event.Faults
	cfg    *config.Config
	wires  []lighting.Wires
	ports  Ports

	buses   []bus
	chips   []chip
	lines   []line
	lampOn  [][]int // for each chip and output, or fault.None
	latency Latency
}

// New returns a board that has not touched the chips yet.
func New(loop *event.Loop, faults *event.Faults, cfg *config.Config, wires []lighting.Wires, pwm []dimming.PWM, ports Ports) (*Board, error) {
	b := &Board{
		loop: loop, faults: faults, cfg: cfg, wires: wires, ports: ports,
		chips: make([]chip, len(cfg.Chips)), lines: make([]line, len(cfg.Lines)), lampOn: fault.LampsOn(cfg),
	}
	for i := range cfg.Buses {
		driver, err := cfg.NewDriver(i, wires[i])
		if err != nil {
			return nil, err
		}
		b.buses = append(b.buses, bus{
			driver: driver, chained: cfg.Buses[i].Kind == lighting.DaisyChain,
			timeout: transferTimeout(&cfg.Buses[i]), awaited: awaited{lighting.Never, lighting.Never},
		})
	}
	b.Dimmer = dimming.New(cfg, pwm, ports.StartLine)
	return b, nil
}

// Watch confirms and heals the faults of the buses and chips.
func (b *Board) Watch() {
	for i := range b.buses {
		b.faults.Debounce(&b.buses[i].link, fault.OfBus(safety.NoFault, i))
	}
	for i := range b.chips {
		b.watchChip(i)
	}
}

// Apply passes the dimmer's levels to the PWM lines and the drivers.
func (b *Board) Apply() {
	b.Dimmer.Apply(b.loop.Now, func(chip, channel int, drive lighting.Drive) {
		c := &b.cfg.Chips[chip]
		b.buses[c.Bus].driver.Set(c.Position, channel, drive)
	})
	b.loop.WakeAt(b.Dimmer.Due())
}

// HeldUp keeps a time for which the process did not run from counting against the I/O under way.
func (b *Board) HeldUp(span time.Duration) {
	for i := range b.buses {
		b.buses[i].startedAt += span
	}
	b.Dimmer.HeldUp(span)
}

// Settled reports whether the chips and lines have been told everything that they can be.
func (b *Board) Settled() bool {
	for i := range b.buses {
		if !b.buses[i].settled() {
			return false
		}
	}
	for i := range b.lines {
		if b.Dimmer.Awaited(i) {
			return false
		}
	}
	return !b.Dimmer.Lowering()
}

// Unreached returns the buses, chips and PWM lines that may not have done what they were last told.
func (b *Board) Unreached() (names []string) {
	for i := range b.buses {
		if b.buses[i].lastLink != lighting.LinkUp {
			names = append(names, b.cfg.Buses[i].Device)
		}
	}
	for i, chip := range b.cfg.Chips {
		if b.chips[i].monitor.Faults().NoAnswer && b.buses[chip.Bus].lastLink == lighting.LinkUp {
			names = append(names, "the chip "+chip.Name)
		}
	}
	for i, line := range b.cfg.Lines {
		if b.LineFailed(i) {
			names = append(names, "the PWM line "+line.Name)
		}
	}
	return names
}

// ChipState leaves out a chip's faults, which are events.
type ChipState struct {
	Link            lighting.Link // of its bus
	Reachable       bool
	Resets, Repairs uint64
}

// Chip returns a chip's state.
func (b *Board) Chip(i int) ChipState {
	c, link := &b.chips[i], b.buses[b.cfg.Chips[i].Bus].lastLink
	return ChipState{Link: link, Reachable: link == lighting.LinkUp && !c.reported.NoAnswer, Resets: c.resets, Repairs: c.repairs}
}

// BadEchoes returns how many words have come back wrong on a bus.
func (b *Board) BadEchoes(bus int) uint64 { return b.buses[bus].badEchoes() }
