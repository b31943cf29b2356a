package board

import (
	"errors"
	"fmt"
	"os"

	"periph.io/x/conn/v3/gpio"
)

// OutputPin drives a GPIO line, such as OE or RESETB. The first Out claims the line
// with its level, so that it never passes through the other one. While the line
// cannot be had, Out returns the reason and tries again, at most every 250 ms.
//
// Linux does not promise a level once the process has ended: only a resistor does.
type OutputPin struct {
	name     string
	attempts attempts
	closed   bool
	line     *os.File // nil while not claimed
}

// NewOutputPin returns a line, unclaimed. The name is the kernel's, as gpioinfo
// shows it, or gpiochipN:LINE.
func NewOutputPin(name string) *OutputPin { return &OutputPin{name: name} }

// Out sets the line's level.
func (p *OutputPin) Out(level gpio.Level) error {
	if p.closed {
		return fmt.Errorf("GPIO line %s: %w", p.name, os.ErrClosed)
	}
	if p.line == nil {
		return p.attempts.retry(func() (err error) {
			p.line, err = claimOutput(p.name, bool(level))
			return err
		})
	}
	if err := setOutput(p.line, bool(level)); err != nil {
		return errors.Join(fmt.Errorf("set GPIO line %s: %w", p.name, err), p.release())
	}
	return nil
}

// Close releases the line, without setting it.
func (p *OutputPin) Close() error {
	p.closed = true
	return p.release()
}

func (p *OutputPin) release() (err error) {
	if p.line != nil {
		err = p.line.Close()
	}
	p.line = nil
	return err
}
