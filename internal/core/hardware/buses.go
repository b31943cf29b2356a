package hardware

import (
	"time"

	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

type bus struct {
	driver   lighting.Driver
	chained  bool
	link     event.Debounced
	lastLink lighting.Link

	busy               bool // between Start and Finish
	routine            bool // that transfer was planned with nothing left to write, while the gateway was stopping
	hung               bool // busy for longer than timeout
	startedAt, timeout time.Duration

	awaited       awaited
	earlierEchoes uint64 // bad ones, of drivers before this
}

// fault leaves the silence of addressed chips to be reported for each of them.
func (b *bus) fault(link lighting.Link) safety.FaultKind {
	switch {
	case link == lighting.LinkSilent && b.chained:
		return safety.ChainBroken
	case link == lighting.LinkMismatched:
		return safety.ChainMismatch
	case link == lighting.LinkFailed:
		return safety.BusError
	}
	return safety.NoFault
}

func (b *bus) badEchoes() uint64 {
	if counter, ok := b.driver.(interface{ BadEchoes() uint64 }); ok {
		return b.earlierEchoes + counter.BadEchoes()
	}
	return b.earlierEchoes
}

// settled does not wait for a routine transfer, since a slow bus may poll without a pause.
func (b *bus) settled() bool { return b.hung || (!b.busy || b.routine) && b.driver.Settled() }

// StartTransfers starts those that the drivers plan, and returns when it should next be called.
func (b *Board) StartTransfers() (due time.Duration) {
	due = lighting.Never
	for i := range b.buses {
		bus := &b.buses[i]
		if !bus.busy {
			bus.routine = b.loop.Stopping && bus.driver.Settled()
		}
		switch {
		case bus.busy:
			due = min(due, bus.hangsAt())
		case bus.driver.Plan(b.loop.Now):
			bus.busy, bus.startedAt, bus.awaited = true, b.loop.Now, awaited{lighting.Never, bus.awaited.nextTransfer}
			due = min(due, bus.hangsAt())
			b.ports.Start(i)
		default:
			bus.awaited.nextTransfer = lighting.Never // the chips cannot be written now
			due = min(due, bus.driver.Due())
		}
	}
	return due
}

// Transfer does a bus's I/O. It may be called from another goroutine, also during a reload.
func (b *Board) Transfer(bus int) { b.buses[bus].driver.Transfer() }

// Finish takes in the result of a bus's Transfer.
func (b *Board) Finish(now time.Duration, i int) {
	b.loop.Now = now
	bus := &b.buses[i]
	late := bus.hung
	bus.busy, bus.hung = false, false
	reports := bus.driver.Finish(now)
	for j := range reports {
		b.takeReport(b.cfg.Buses[i].Chips[reports[j].Chip], &reports[j])
	}
	if b.Dimmer.Lowering() {
		b.loop.Changed()
	}
	if late {
		bus.awaited.nextTransfer = lighting.Never
		return // only a transfer in time heals the bus, or a slow one would chatter
	}
	link, detail := bus.driver.Link()
	if bus.link.Observe(bus.fault(link), detail) {
		b.loop.Changed()
	}
	bus.lastLink = link
	if link == lighting.LinkUp {
		b.faults.Tested(safety.OfBus, i)
		if since := bus.awaited.thisTransfer; since != lighting.Never {
			b.latency.add(now - since)
		}
	}
}

// Alert says that a bus's ERR line has fallen.
func (b *Board) Alert(bus int) { b.buses[bus].driver.Alert() }
