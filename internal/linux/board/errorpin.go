package board

import "os"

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
func (p *ErrorPin) Close() error {
	return p.line.Close()
}
