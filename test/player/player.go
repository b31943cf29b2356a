//go:build kernel

// Package player puts the simulator's chips on vboard's wires, on the real clock, so
// that a test can run an unchanged program and measure the LEDs.
//
// Outputs and faults are named as in a scenario: "left.3", "cabin.r0", "open".
package player

import (
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/test/guest"
)

// Change is an LED's mean current from some time on.
type Change struct {
	At   time.Duration // as Player.Now counts
	Amps float64
}

// Player is a powered board. Call its methods from the test's goroutine.
type Player struct {
	t      testing.TB
	spec   sim.Spec
	wiring Wiring
	wires  *guest.Wires
	began  time.Time

	mu       sync.Mutex
	board    *sim.Board
	history  map[string][]Change
	selected map[int]bool // by bus: its chip select is low
	errorLow map[int]bool // by GPIO line, as last driven
	wake     *time.Timer  // for the board's next change of its own
	stopped  bool
}

// Start powers up the board, and serves the wires until the test ends. Call it before
// starting the program, so that the program's clean-up still finds the chips.
func Start(t testing.TB, spec sim.Spec, wiring Wiring) *Player {
	t.Helper()
	if err := wiring.check(spec); err != nil {
		t.Fatal(err)
	}
	board, err := sim.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	p := &Player{
		t: t, spec: spec, wiring: wiring, wires: guest.OpenWires(t), board: board,
		selected: map[int]bool{}, errorLow: map[int]bool{},
	}
	for line := range spec.Lines {
		board.PWM(line).SetIdle(gpio.Low)
	}
	p.prepareI2C()
	p.began = time.Now()
	p.record()
	p.Do(func(*sim.Board) {}) // a chip may pull ERR low from the start
	t.Cleanup(func() { p.Do(func(*sim.Board) { p.stopped = true }) })
	p.wires.Serve(p.answer)
	return p
}

// record keeps the history of every output that the spec gives a forward voltage.
func (p *Player) record() {
	p.history = map[string][]Change{}
	var chips []sim.ChipSpec
	for _, bus := range p.spec.Buses {
		chips = append(chips, bus.Chips...)
	}
	measure := func(at time.Duration, chip int) {
		for output := range chips[chip].Vf {
			name, amps := p.spec.Target(sim.Fault{Kind: sim.Open, Chip: chip, Output: output}), p.board.Current(chip, output)
			if past := p.history[name]; past == nil || past[len(past)-1].Amps != amps {
				p.history[name] = append(past, Change{at, amps})
			}
		}
	}
	for chip := range chips {
		measure(0, chip)
	}
	p.board.Watch(measure)
}

// Now returns the time since power-up.
func (p *Player) Now() time.Duration { return time.Since(p.began) }

// Do advances the board to the current time and passes it to f. The wires wait meanwhile,
// so f must neither use them nor call the Player.
func (p *Player) Do(f func(*sim.Board)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.board.Advance(p.Now())
	f(p.board)
	p.driveErrorLines()
	if p.wake != nil {
		p.wake.Stop()
	}
	if at, ok := p.board.NextChange(); ok && !p.stopped {
		p.wake = time.AfterFunc(at-p.Now(), func() { p.Do(func(*sim.Board) {}) })
	}
}

// History returns the current that an output had at a time, and every change after it.
// An output that has stayed steady since then has exactly one entry.
func (p *Player) History(output string, since time.Duration) (changes []Change) {
	p.t.Helper()
	p.Do(func(*sim.Board) { changes = slices.Clone(p.history[output]) })
	if changes == nil {
		p.t.Fatalf("the board has no LED at %q: write CHIP.OUTPUT, and give that output a Vf", output)
	}
	for len(changes) > 1 && changes[1].At <= since {
		changes = changes[1:]
	}
	return changes
}

// Current returns an output's mean current now, in amperes.
func (p *Player) Current(output string) float64 {
	p.t.Helper()
	return p.History(output, math.MaxInt64)[0].Amps
}

// Await waits until an output's current is within tolerance of amps.
func (p *Player) Await(output string, amps, tolerance float64) {
	p.t.Helper()
	for end := p.Now() + guest.Timeout; math.Abs(p.Current(output)-amps) > tolerance; time.Sleep(10 * time.Millisecond) {
		if p.Now() > end {
			p.t.Fatalf("%s never reached %v A: %v", output, amps, p.History(output, 0))
		}
	}
}

// Inject starts a fault with its default value. For another value, use Do.
func (p *Player) Inject(kind sim.FaultKind, target string) {
	p.t.Helper()
	fault := p.fault(kind, target)
	p.Do(func(board *sim.Board) { board.Inject(fault) })
}

// Remove ends a fault.
func (p *Player) Remove(kind sim.FaultKind, target string) {
	p.t.Helper()
	fault := p.fault(kind, target)
	p.Do(func(board *sim.Board) { board.Remove(fault) })
}

func (p *Player) fault(kind sim.FaultKind, target string) sim.Fault {
	p.t.Helper()
	fault, err := p.spec.ParseFault(string(kind), target)
	if err != nil {
		p.t.Fatal(err)
	}
	return fault
}

// Violations returns what the program has done that the datasheets forbid.
func (p *Player) Violations() (violations []sim.Violation) {
	p.Do(func(board *sim.Board) { violations = slices.Clone(board.Violations()) })
	return violations
}
