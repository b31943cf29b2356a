package gateway

import (
	"errors"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const (
	// With a chain's poll period of 20 ms before it, a hang is reported within 100 ms.
	shortestTransferTimeout = 70 * time.Millisecond

	// A controller rounds its clock down, and an idle Raspberry Pi's falls to 40 %.
	clockMargin      = 3
	schedulingMargin = 30 * time.Millisecond

	// The longest transfers that the drivers plan, in clock cycles.
	chainProbeCycles   = 48 * 16
	chainCyclesPerChip = 4 * 16
	twoWireCycles      = 576 * 8
	i2cCycles          = 32 * 9
)

var errHung = errors.New("a transfer has not returned in time; look for the controller in the kernel's log")

// transferTimeout returns how long a transfer may take before it counts as hung.
func transferTimeout(cfg *config.Bus, chained bool) time.Duration {
	cycles := twoWireCycles
	switch {
	case chained:
		cycles = max(chainProbeCycles, chainCyclesPerChip*len(cfg.Chips))
	case cfg.I2C:
		cycles = i2cCycles
	}
	wireTime := time.Duration(cycles) * time.Second / time.Duration(cfg.ClockHz)
	return max(shortestTransferTimeout, clockMargin*wireTime+schedulingMargin)
}

// hangsAt returns when the transfer under way times out, or Never.
func (b *bus) hangsAt() time.Duration {
	if !b.busy || b.hung {
		return lighting.Never
	}
	return b.startedAt + b.timeout
}

func (g *Gateway) timeOutTransfers() {
	for i := range g.buses {
		b := &g.buses[i]
		if g.now < b.hangsAt() {
			continue
		}
		b.hung, b.lastLink = true, lighting.LinkFailed
		b.link.see(safety.BusError, errHung)
		b.link.settling.Update(b.startedAt, safety.BusError) // it has lasted since then, and needs no more debouncing
		g.changed()
	}
}

// Hung reports whether a bus's transfer has timed out and has still not returned.
func (g *Gateway) Hung(bus int) bool { return g.buses[bus].hung }

// AllHung reports whether that holds for every bus, so that no lamp can be reached.
func (g *Gateway) AllHung() bool {
	for i := range g.buses {
		if !g.buses[i].hung {
			return false
		}
	}
	return true
}
