package sim

import (
	"cmp"
	"math/rand/v2"
	"time"
)

// chip is a model in its package: its supplies, its LEDs and its die.
// It keeps its own time, because a transfer runs it ahead of the board's.
type chip struct {
	pins
	name  string
	index int
	part  *part
	model model
	die   die

	vled, thetaJA, ambient float64

	powered   bool
	running   bool           // powered and not held in reset
	onRunning func()         // tells the bus that running has changed
	onCut     func(cut bool) // cuts the wire after it, on a daisy chain
	resets    int

	currents []float64     // mean, through each LED
	unseen   bool          // the watchers have not seen these currents
	due      time.Duration // of the next change that needs no cause from outside
}

func newChip(spec ChipSpec, index int, board Spec, lines []PWM) *chip {
	part := parts[spec.Type]
	c := &chip{
		name: spec.Name, index: index, part: part,
		vled: spec.supply(), thetaJA: cmp.Or(spec.ThetaJA, part.thetaJA), ambient: board.Ambient,
		die: die{
			warning: part.warning, trip: part.trip, lag: cmp.Or(spec.HeatLag, defaultHeatLag),
			initial: board.Ambient, target: board.Ambient,
		},
		powered: true, running: true, onRunning: func() {}, currents: make([]float64, part.outputs),
	}
	c.pins = pins{
		supply: c.vled, rext: spec.RExt, loads: make([]load, part.outputs), inputs: spec.wireInputs(lines),
		address: spec.Address, writeOnly: spec.WriteOnly,
		random: rand.New(rand.NewPCG(board.Seed, uint64(index))),
	}
	for output, vf := range spec.Vf {
		c.loads[output] = load{vf: vf, ohms: spec.seriesOhms(output)}
	}
	c.model = part.build(&c.pins)
	c.model.powerUp()
	return c
}

// seriesOhms works back from an output's current to the resistance that sets it.
func (c ChipSpec) seriesOhms(output int) float64 {
	switchOhms := parts[c.Type].switchOhms
	if switchOhms == 0 || c.Vf[output] == 0 {
		return 0
	}
	amps := defaultResistorAmps
	if output < len(c.Amps) {
		amps = cmp.Or(c.Amps[output], amps)
	}
	return max((c.supply()-c.Vf[output])/amps, switchOhms)
}

func (c ChipSpec) supply() float64 {
	volts := float64(defaultVLED)
	for _, vf := range c.Vf {
		volts = max(volts, vf+1)
	}
	return cmp.Or(c.VLED, volts)
}

func (c ChipSpec) wireInputs(lines []PWM) []input {
	inputs := make([]input, parts[c.Type].inputs)
	for i := range inputs {
		switch {
		case i < len(c.Lines):
			inputs[i] = newInput(&lines[c.Lines[i]].wire)
		case i == 0:
			inputs[i] = newInput(&wire{driven: steadyLow})
		default:
			inputs[i] = newInput(&wire{})
		}
	}
	return inputs
}

// settle works out the consequences of whatever has just changed.
func (c *chip) settle() {
	c.die.sense(c.now)
	c.warm, c.hot = c.die.warm, c.die.hot
	c.due = never
	if c.powered {
		c.due = c.model.react()
	}
	if running := c.powered && !c.model.heldInReset(); running != c.running {
		c.running = running
		if !running {
			c.resets++
		}
		c.onRunning()
	}
	c.die.aim(c.now, c.ambient+float64(c.thetaJA*c.conduct()))
	c.due = min(c.due, c.die.due)
}

// conduct updates the currents and returns the power that the chip dissipates.
func (c *chip) conduct() (watts float64) {
	for output := range c.loads {
		amps, load := 0.0, &c.loads[output]
		if c.running {
			amps = c.model.sink(output)
		}
		if amps > 0 {
			volts := c.volts(output)
			if load.ohms > 0 {
				volts *= c.part.switchOhms / load.ohms // the resistor takes the rest
			} else if volts < regulationVolts {
				amps *= volts / regulationVolts
			}
			watts += float64(volts * amps)
		}
		if !load.conducts() {
			amps = 0
		} else if load.grounded && c.supply > load.vf {
			amps = c.fullScale()
		}
		if amps != c.currents[output] {
			c.currents[output], c.unseen = amps, true
		}
	}
	return watts
}

func (c *chip) power(on bool) {
	if on && !c.powered {
		c.model.powerUp()
	}
	c.powered = on
	c.settle()
}

func (c *chip) followInputs() {
	changed := false
	for i := range c.inputs {
		changed = c.inputs[i].follow(c.now) || changed
	}
	if changed {
		c.settle()
	}
}
