package sim

import (
	"fmt"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// Pin names a wire that the chips of a bus share.
type Pin string

// The pins.
const (
	PinEnable Pin = "OE"
	PinReset  Pin = "RESETB"
	PinError  Pin = "ERR" // a BD2808's XERR
)

// outputPin is the controller's end of OE or RESETB.
type outputPin struct {
	bus         *bus
	pin         Pin
	wired, high bool
}

func (p *outputPin) String() string   { return p.Name() }
func (p *outputPin) Name() string     { return p.bus.name + " " + string(p.pin) }
func (p *outputPin) Number() int      { return -1 }
func (p *outputPin) Function() string { return string(gpio.OUT) }
func (p *outputPin) Halt() error      { return nil }

func (p *outputPin) PWM(gpio.Duty, physic.Frequency) error {
	return fmt.Errorf("%s: PWM on this pin is not simulated: use Out", p)
}

// Out acts after the bus's last transfer, as it would in a program that waits for each.
func (p *outputPin) Out(level gpio.Level) error {
	if !p.wired || p.high == bool(level) {
		return nil
	}
	b := p.bus
	if p.pin == PinReset && level == gpio.Low && b.i2c.open {
		b.object(BreachProtocol, "RESETB fell between a start and its stop")
	}
	b.wait(pinTime)
	p.high = bool(level)
	b.board.tapPin(PinChange{At: b.busyUntil, Bus: b.index, Pin: p.pin, High: p.high})
	for _, c := range b.chips {
		c.disabled, c.resetLow = !b.enable.high, !b.reset.high
		c.settle()
	}
	b.board.notify(b.chips)
	return nil
}
