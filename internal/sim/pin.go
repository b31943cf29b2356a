package sim

import (
	"periph.io/x/conn/v3/gpio"
)

// Pin names a wire that the chips of a bus share.
type Pin string

// The pins.
const (
	PinEnable Pin = "OE"
	PinReset  Pin = "RESETB"
	PinError  Pin = "ERR" // a BD2808's XERR
)

// OutputPin is the controller's end of OE or RESETB.
type OutputPin struct {
	bus         *bus
	pin         Pin
	wired, high bool
}

// Out acts after the bus's last transfer, as it would in a program that waits for each.
func (p *OutputPin) Out(level gpio.Level) error {
	if !p.wired || p.high == bool(level) {
		return nil
	}
	b := p.bus
	if p.pin == PinReset && level == gpio.Low && b.i2c.open {
		b.complain(BreachProtocol, "RESETB fell between a start and its stop")
	}
	b.wait(pinTime)
	p.high = bool(level)
	b.board.pinTaps.call(PinChange{At: b.busyUntil, Bus: b.index, Pin: p.pin, High: p.high})
	for _, c := range b.chips {
		c.disabled, c.resetLow = !b.enable.high, !b.reset.high
		c.settle()
	}
	b.board.notify(b.chips)
	return nil
}
