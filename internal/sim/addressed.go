package sim

import (
	"time"
)

// addressedModel is a model on an AddressedSPI bus.
type addressedModel interface {
	sleepsThrough(sdi byte) bool // takes a byte that cannot wake it, faster than clock
	clock(sdi byte) (sdo byte, events event)
}

// spiChecker reads the bytes as they leave the controller.
type spiChecker interface {
	see(sent byte)
	endTransfer()
	forgetCommand()
}

// addressedBus is a bus whose chips share clock and data, and ignore chip select.
type addressedBus struct {
	*bus
	models   []addressedModel
	checkers []spiChecker
	sdo      bool
}

func newAddressedBus(wires *bus, spec BusSpec) *addressedBus {
	a := &addressedBus{bus: wires, sdo: spec.SDO}
	for _, c := range wires.chips {
		a.models = append(a.models, c.model.(addressedModel))
	}
	for _, p := range wires.parts() {
		a.checkers = append(a.checkers, p.newSPIChecker(wires, spec))
	}
	return a
}

// shift goes byte by byte, because a chip acts in the middle of a transfer.
func (a *addressedBus) shift(hz int64, mosi, miso []byte) {
	var spent time.Duration
	for i, sent := range mosi {
		a.checkPowerUp()
		end := clockTime((i+1)*bitsPerByte, hz)
		a.occupy(end - spent)
		spent = end
		for _, checker := range a.checkers {
			checker.see(sent)
		}
		if received := a.shiftByte(sent); i < len(miso) {
			miso[i] = received
		}
	}
}

func (a *addressedBus) shiftByte(sent byte) (received byte) {
	sdi := a.garble(sent)
	for i, m := range a.models {
		if c := a.chips[i]; c.running && !m.sleepsThrough(sdi) {
			sdo, events := m.clock(sdi)
			received |= sdo
			a.follow(c, events)
		}
	}
	if !a.sdo {
		return 0
	}
	return a.garble(received)
}

func (a *addressedBus) latch() {
	for _, checker := range a.checkers {
		checker.endTransfer()
	}
}

func (a *addressedBus) faultChanged() {
	for _, checker := range a.checkers {
		if a.failing {
			checker.forgetCommand() // the driver cannot finish it
		}
	}
}
