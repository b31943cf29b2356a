package hardware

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
)

var errHung = errors.New("a transfer has not returned in time; look for the controller in the kernel's log")

// transferTimeout returns how long a transfer may take before it counts as hung.
func transferTimeout(cfg *config.Bus) time.Duration {
	return max(shortestTransferTimeout, clockMargin*cfg.LongestTransfer()+schedulingMargin)
}

// hangsAt returns when the transfer under way times out, or Never.
func (b *bus) hangsAt() time.Duration {
	if !b.busy || b.hung {
		return lighting.Never
	}
	return b.startedAt + b.timeout
}

// TimeOutTransfers reports those that have taken too long.
func (b *Board) TimeOutTransfers() {
	for i := range b.buses {
		bus := &b.buses[i]
		if b.loop.Now < bus.hangsAt() {
			continue
		}
		bus.hung, bus.lastLink = true, lighting.LinkFailed
		bus.link.Observe(safety.BusError, errHung)
		bus.link.Backdate(bus.startedAt) // so that it needs no more debouncing
		b.loop.Changed()
	}
}

// Hung reports whether a bus's transfer has timed out and has still not returned.
func (b *Board) Hung(bus int) bool { return b.buses[bus].hung }

// AllHung reports whether that holds for every bus, so that no lamp can be reached.
func (b *Board) AllHung() bool {
	for i := range b.buses {
		if !b.buses[i].hung {
			return false
		}
	}
	return true
}
