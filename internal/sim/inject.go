package sim

import "fmt"

// Inject starts a fault now, or, on chips that a transfer has run ahead, at its
// end. Injecting a standing fault again only changes its Value and Rate.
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
		b.chains[f.Bus].apply(f, on)
	case OfPWM:
		b.pwmWire(f).apply(f.Kind, on)
		b.rewireInputs()
	case OfOutput, OfChip:
		if f.Kind == ChainBroken {
			b.stages[f.Chip].cutWire(on)
			return
		}
		b.chips[f.Chip].apply(f, on)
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

func (c *chain) apply(f Fault, on bool) {
	switch {
	case f.Kind == BusError:
		c.failing = on
	case on:
		c.noise.setRate(f.Value)
	default:
		c.noise.setRate(0)
	}
	c.assess(c.start())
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
		if c.supply = c.vled; on {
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
