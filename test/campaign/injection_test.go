package campaign

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// The time limits that the gateway must meet. docs/reference/safety.md states them.
const (
	commandLag      = 15 * ms // from a frame to its light
	reportTime      = 100 * ms
	recoveryTime    = 100 * ms
	repairTime      = 500 * ms
	referenceResets = 8 * time.Second
)

// Faults that the simulated board does not provide.
const (
	restart     sim.FaultKind = "restart" // the gateway is killed, and started again
	silence     sim.FaultKind = "timeout"
	badChecksum sim.FaultKind = "checksum"
	badCounter  sim.FaultKind = "counter"
	shortFrames sim.FaultKind = "length"
)

const (
	lastInjection = 2400 * ms
	lowSupply     = 3.6 // volts; below a BD18378's threshold, and enough for its LEDs
)

// injection is a fault that is injected for a while.
type injection struct {
	sim.Fault
	message   int
	addressed bool // its bus is not a daisy chain
	period

	unblockedAt time.Duration // when it is over, and nothing else keeps the gateway from seeing that
	overAt      time.Duration // when its effects must be gone
}

func (t *injection) String() string {
	return fmt.Sprintf("{%v %.4f-%.4f s: bus %d, c%d.%d, p%d, M%d, %g}",
		t.Kind, t.from.Seconds(), t.until.Seconds(), t.Bus, t.Chip, t.Output, t.Line, t.message, t.Value)
}

func (t *injection) is(kinds ...sim.FaultKind) bool { return slices.Contains(kinds, t.Kind) }

func (t *injection) ofMessage() bool { return t.is(silence, badChecksum, badCounter, shortFrames) }
func (t *injection) ofLED() bool     { return t.is(sim.Open, sim.Short, sim.GroundShort) }
func (t *injection) ofLine() bool    { return t.is(sim.PWMMissing, sim.PWMStuckOn) }

func (t *injection) stopsBus() bool { return t.is(sim.BusError, sim.BusHang) }

// tooLowForLEDs tells a supply that is too low for the LEDs from one that only sets a chip's flag.
func (t *injection) tooLowForLEDs() bool { return t.Kind == sim.WeakSupply && t.Value < lowSupply }

func (t *injection) inEffect(at time.Duration) bool { return t.from <= at && at <= t.overAt }

// end allows for a die to cool once its heater is off.
func (t *injection) end() time.Duration {
	if t.Kind == sim.Overheat {
		return t.until + 2*time.Second
	}
	return t.until
}

// holdsInReset reports whether the injection holds a chip of a chain in reset.
func (b *board) holdsInReset(t *injection) bool {
	return t.Kind == sim.PowerLoss && b.chained(t.Chip) || t.Kind == sim.Overheat && t.Value > 150 && b.isBD18377(t.Chip)
}

// blocksReads reports whether nothing can be read from a bus during the injection.
func (b *board) blocksReads(t *injection, bus int) bool {
	return t.Bus == bus && (t.Kind == sim.ChainBroken || t.stopsBus() || b.holdsInReset(t))
}

// blocks reports whether the injection can keep the gateway from learning about a chip.
func (b *board) blocks(t *injection, chip int) bool {
	bus := b.Chips[chip].Bus
	return t.Kind == restart || b.blocksReads(t, bus) || t.Kind == sim.Noise && t.Bus == bus ||
		t.Chip == chip && t.is(sim.Reset, sim.PowerLoss, sim.RExt, sim.Register, sim.WeakSupply) || t.Chip == chip && t.Kind == sim.Overheat && t.Value > 150 ||
		t.ofLine() && slices.Contains(b.Chips[chip].Lines, t.Line)
}

// randomInjections begins with the cold start, which is a restart that takes no time.
func (b *board) randomInjections(r *rand.Rand) []*injection {
	injections := []*injection{{Fault: sim.Fault{Kind: restart}}}
	for range 1 + r.IntN(3) {
		t := b.randomInjection(r)
		if t != nil && !slices.ContainsFunc(injections[1:], t.clashes) {
			injections = append(injections, t)
		}
	}
	for _, t := range injections {
		b.setDeadline(t, injections)
	}
	return injections
}

func (t *injection) clashes(other *injection) bool {
	switch {
	case t.ofLED() && other.ofLED():
		return t.Chip == other.Chip && t.Output == other.Output
	case t.ofMessage() && other.ofMessage():
		return t.message == other.message
	case t.ofLine() && other.ofLine():
		return t.Line == other.Line
	case t.stopsBus():
		return other.stopsBus()
	case t.is(restart, sim.Noise):
		return t.Kind == other.Kind
	}
	return t.Kind == other.Kind && t.Chip == other.Chip
}

func (b *board) randomInjection(r *rand.Rand) *injection {
	kind := pick(r, sim.Open, sim.Open, sim.Short, sim.GroundShort, sim.WeakSupply, sim.RExt, sim.Reset, sim.PowerLoss,
		sim.ChainBroken, sim.Register, sim.PWMMissing, sim.PWMStuckOn, sim.Noise, sim.Noise, sim.BusError, sim.BusHang, restart, restart,
		pick(r, silence, badChecksum, badCounter, shortFrames), pick(r, silence, sim.Overheat))
	if *only != "" {
		kind = sim.FaultKind(pick(r, strings.Split(*only, ",")...))
	}
	if b.exact {
		kind = pick(r, restart, restart, silence, badChecksum, badCounter, shortFrames)
	}
	t := &injection{Fault: sim.Fault{Kind: kind, Value: kind.DefaultValue(), Chip: r.IntN(len(b.Chips)), Output: r.IntN(12)}}
	if r.IntN(10) > 0 || kind == restart {
		t.from = ms + time.Duration(r.Int64N(int64(1500*ms)))
	}
	t.until = t.from + time.Duration(1+r.Int64N(int64(pick(r, 40*ms, 880*ms, 880*ms))))

	switch {
	case t.ofLED() && r.IntN(8) > 0:
		o := pick(r, pick(r, b.Lamps...).Outputs...)
		t.Chip, t.Output = o.Chip, o.Channel
	case t.ofLine() && len(b.Lines) == 0, kind == sim.RExt && b.isBD18377(t.Chip):
		return nil
	case t.ofLine():
		t.Line = r.IntN(len(b.Lines))
	case t.is(silence, shortFrames):
		t.message = r.IntN(min(lampMessages, len(b.Lamps)))
	case kind == restart:
		t.until += tick - t.until%tick // so that timeouts fall on ticks
	case kind == sim.Noise:
		t.Value = pick(r, 1e-5, 1e-4, 5e-4)
	case kind == sim.Overheat:
		t.Value = pick(r, 140.0, 140, 190)
	case kind == sim.WeakSupply && b.Chips[t.Chip].Part.Name == "bd18378":
		t.Value = pick(r, t.Value, t.Value, lowSupply)
	case t.is(sim.Reset, sim.Register):
		t.until = t.from
	}
	t.Bus, t.addressed = b.Chips[t.Chip].Bus, !b.chained(t.Chip)
	if spec := rig.SpecOf(b.Config); !t.ofMessage() && kind != restart {
		if _, impossible := spec.ParseFault(string(kind), spec.Target(t.Fault)); impossible != nil {
			return nil
		}
	}
	return t
}

// allowed returns how long the gateway may take to recover.
func (t *injection) allowed() time.Duration {
	switch {
	case t.Kind == sim.Register:
		return repairTime
	case t.Kind == sim.Noise && (t.Value > 1e-4 || t.addressed):
		return repairTime // a second error can hide the first from an echo
	case t.Kind == sim.RExt && !t.addressed:
		return referenceResets
	case t.ofMessage():
		return timeout + recoveryTime
	}
	return recoveryTime
}

func (b *board) setDeadline(t *injection, all []*injection) {
	allowed := t.allowed()
	t.unblockedAt = t.end()
	for range all {
		for _, other := range all {
			if b.delays(other, t) && other.from <= t.unblockedAt+allowed {
				t.unblockedAt = max(t.unblockedAt, other.end())
			}
		}
	}
	t.overAt = t.unblockedAt + allowed
}

// delays reports whether one injection can hold up the recovery from another.
func (b *board) delays(blocker, t *injection) bool {
	for chip := range b.Chips {
		if b.blocks(blocker, chip) && (b.blocks(t, chip) || t.ofLED() && t.Chip == chip) {
			return true
		}
	}
	return false
}
