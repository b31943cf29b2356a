package sim

import "fmt"

// Inject starts a fault now, or, on chips that a transfer has run ahead, at its
// end. Injecting a standing fault again only changes its Value and Rate.
// It panics on a fault that ParseFault refuses for the chip's type.
func (b *Board) Inject(f Fault) { b.apply(f, true) }

// Remove ends a fault, whatever its Value. What a chip has latched stays latched.
func (b *Board) Remove(f Fault) {
	if !f.Kind.OneShot() {
		b.apply(f, false)
	}
}

func (b *Board) apply(f Fault, on bool) {
	switch f.Kind.Scope() {
	case OfBus:
		b.buses[f.Bus].apply(f, on)
	case OfPWM:
		b.pwmWire(f).apply(f.Kind, on)
		b.rewireInputs()
	case OfOutput, OfChip:
		c := b.chips[f.Chip]
		if reason, lacks := c.part.lacks[f.Kind]; lacks {
			panic(fmt.Sprintf("sim: fault %s on %s, %s", f.Kind, c.name, reason))
		}
		if f.Kind == ChainBroken {
			c.onCut(on)
			return
		}
		c.apply(f, on)
		b.notify(b.chips)
	}
}

func (b *Board) pwmWire(f Fault) *wire {
	if f.Line == ChipInput {
		return &b.chips[f.Chip].inputs[f.Output].stub
	}
	return &b.lines[f.Line].wire
}

func (w *wire) apply(kind FaultKind, on bool) {
	if kind == PWMStuckOn {
		w.stuckOn = on
	} else {
		w.missing = on
	}
}

func (b *bus) apply(f Fault, on bool) {
	switch {
	case f.Kind == BusError:
		b.failing = on
	case f.Kind == BusHang:
		b.hung = on
	case on:
		b.noise.setRate(f.Value)
	default:
		b.noise.setRate(0)
	}
	if b.spi != nil {
		b.spi.faultChanged()
	}
}

func (c *chip) apply(f Fault, on bool) {
	switch f.Kind {
	case Open:
		c.loads[f.Output].open = on
	case Short:
		c.loads[f.Output].short = on
	case GroundShort:
		c.loads[f.Output].grounded = on
	case WeakSupply:
		c.supply = c.vled
		if on {
			c.supply = f.Value
		}
	case RExt:
		c.rextOpen = on
	case Overheat:
		if on {
			c.die.heat(c.now, f.Value, f.Rate)
		} else {
			c.die.release(c.now)
		}
	case Reset:
		if c.powered {
			c.power(false)
			c.power(true)
		}
	case PowerLoss:
		c.power(!on)
	case Register:
		c.model.flipBit()
	default:
		panic(fmt.Sprintf("sim: unknown fault %q", f.Kind))
	}
	c.settle()
}
