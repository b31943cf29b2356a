package board

import (
	"errors"
	"fmt"
	"os"

	"periph.io/x/conn/v3/gpio"
)

const (
	gpioEventLen    = 48 // struct gpio_v2_line_event
	gpioEventsQueue = 16 // what the kernel keeps for one line
)

// ErrorPin watches the chips' open-drain ERR line.
type ErrorPin struct {
	line   *os.File
	events [gpioEventsQueue * gpioEventLen]byte
}

// OpenErrorPin claims a GPIO line as an input, pulled up where the controller can.
// The name is the kernel's, as gpioinfo shows it, or gpiochipN:LINE.
func OpenErrorPin(name string) (*ErrorPin, error) {
	line, err := watchFallingEdges(name)
	if err != nil {
		return nil, err
	}
	return &ErrorPin{line: line}, nil
}

// Wait blocks until the line falls. Falls since the last call count, as one; a line
// that was already low when opened does not. It returns false once the pin is closed
// or its controller has gone.
func (p *ErrorPin) Wait() bool {
	_, err := p.line.Read(p.events[:])
	return err == nil
}

// Low reads the line. It may run beside Wait.
func (p *ErrorPin) Low() (bool, error) { return lineIsLow(p.line) }

// Close releases the line. Another goroutine may call it to end a Wait.
func (p *ErrorPin) Close() error { return p.line.Close() }

// OutputPin drives a GPIO line, such as OE or RESETB. The first Out claims the line
// with its level, so that it never passes through the other one.
//
// Linux does not promise a level once the process has ended: only a resistor does.
type OutputPin struct {
	device device
	line   *os.File
	level  gpio.Level
}

// NewOutputPin returns a line, unclaimed. The name is as for OpenErrorPin.
func NewOutputPin(name string) *OutputPin {
	p := &OutputPin{}
	claim := func() (err error) {
		p.line, err = claimOutput(name, bool(p.level))
		return err
	}
	p.device = device{name: "GPIO line " + name, kind: "GPIO", open: claim, release: func() error { return p.line.Close() }}
	return p
}

// Out sets the line's level.
func (p *OutputPin) Out(level gpio.Level) error {
	p.level = level
	if !p.device.isOpen {
		return p.device.ready()
	}
	if err := setOutput(p.line, bool(level)); err != nil {
		p.device.isOpen = false // the next call claims it again at once
		return errors.Join(fmt.Errorf("set %s: %w", p.device.name, err), p.line.Close())
	}
	return nil
}

// Close releases the line, without setting it.
func (p *OutputPin) Close() error { return p.device.Close() }
