package board

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"time"
)

// Bias is a GPIO controller's own resistor.
type Bias uint64

// The values are the flags of linux/gpio.h.
const (
	BiasAsIs Bias = 0
	BiasUp   Bias = 1 << 8
	BiasDown Bias = 1 << 9
	BiasNone Bias = 1 << 10
)

const (
	biasSettles = time.Millisecond // 50 kΩ, and a few nF of wire

	gpioEventID = 8 // its offset in struct gpio_v2_line_event
	risingEdge  = 1
)

// InputPin reads a GPIO line that may come and go. On an expander, High and Close wait for its bus.
type InputPin struct {
	name   string
	bias   Bias
	line   *os.File // nil until it is claimed
	high   bool     // as last read
	broken bool     // its events cannot be read
	events [gpioEventsQueue * gpioEventLen]byte
}

// NewInputPin returns a line, unclaimed. The name is as for OpenErrorPin.
func NewInputPin(name string, bias Bias) *InputPin { return &InputPin{name: name, bias: bias} }

func (p *InputPin) String() string { return "GPIO line " + p.name }

// High reads the line, and first claims it if need be. After an error, it looks for the line again.
func (p *InputPin) High() (bool, error) {
	if p.broken {
		p.Close()
	}
	if p.line == nil {
		line, err := watchBothEdges(p.name, p.bias)
		if err != nil {
			return false, err
		}
		p.line = line
		if p.bias != BiasAsIs {
			time.Sleep(biasSettles)
		}
	}
	low, err := lineIsLow(p.line)
	if err != nil {
		p.Close()
		return false, fmt.Errorf("read %v: %w: check its controller's supply and bus; see `dmesg`", p, err)
	}
	p.high = !low
	return p.high, nil
}

// Wait returns after an edge, at the deadline, or when ctx ends. It may follow only a High that has worked.
// It reports whether the line has been at the other level since then.
//
// Only High tells the level. The kernel drops events when its queue is full,
// and calls an edge rising when it cannot read the line.
func (p *InputPin) Wait(ctx context.Context, deadline time.Time) (moved bool) {
	line := p.line
	p.broken = line.SetReadDeadline(deadline) != nil
	if p.broken {
		return false
	}
	defer context.AfterFunc(ctx, func() { _ = line.SetReadDeadline(time.Now()) })() // it has just worked
	n, err := line.Read(p.events[:])
	p.broken = err != nil && !errors.Is(err, os.ErrDeadlineExceeded)
	for event := p.events[:n]; len(event) >= gpioEventLen; event = event[gpioEventLen:] {
		rose := binary.NativeEndian.Uint32(event[gpioEventID:]) == risingEdge
		moved = moved || rose != p.high
	}
	return moved
}

// Close releases the line, until the next High.
func (p *InputPin) Close() {
	if p.line != nil {
		_ = p.line.Close() // nothing was written
	}
	p.line, p.broken = nil, false
}
