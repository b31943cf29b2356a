package sim

import (
	"math/bits"
	"time"
)

// window is the part of a PWM period that a test needs.
type window struct {
	span      time.Duration
	afterRise bool // else: any time while the input is low
}

// routing gives each channel's PWM input.
type routing [channels]uint8

// detector is one diagnostic test, on all channels. It finds a fault only
// when a whole window has passed with the fault there and the test enabled.
type detector struct {
	waiting uint16 // the channels that will fail when their window comes
	since   [channels]time.Duration
	routed  routing
}

// run raises the flags of the failing channels whose window has passed,
// and returns when the next will.
func (d *detector) run(p *pins, w window, routed *routing, failing uint16, flags *uint16) (due time.Duration) {
	due, failing = never, failing&^*flags
	for rest := failing; rest != 0; rest &= rest - 1 {
		channel := bits.TrailingZeros16(rest)
		if d.waiting>>channel&1 == 0 || d.routed[channel] != routed[channel] {
			d.since[channel], d.routed[channel] = p.now, routed[channel]
		}
		if end := w.end(&p.inputs[routed[channel]], d.since[channel]); end <= p.now {
			*flags |= 1 << channel
		} else {
			due = min(due, end)
		}
	}
	d.waiting = failing &^ *flags
	return due
}

func (w window) end(in *input, from time.Duration) time.Duration {
	if w.afterRise {
		return in.highFor(w.span, from)
	}
	return in.lowFor(w.span, from)
}
