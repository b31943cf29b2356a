package bd18378_test

import (
	"fmt"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18378"
	"github.com/lightgw/lightgw/lighting/chain"
)

// Light two LEDs, and learn from the reports that one of them is open.
func Example() {
	// On a real board, the port comes from periph's spireg.Open.
	board, _ := sim.New(sim.Spec{Buses: []sim.BusSpec{{Name: "spi", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{
		{Name: "left", Type: "bd18378", RExt: 20e3, Vf: []float64{2.1}}, // no LED on output 1
	}}}})
	conn, _ := board.Port(0).Connect(physic.MegaHertz, spi.Mode0, 8)

	chip := bd18378.Chip{RExt: 20e3, Used: 1<<0 | 1<<1}
	c := chain.New(conn, chip)
	for output := range 2 {
		c.Set(0, output, lighting.Drive{Lit: true, Amps: bd18378.Part().FullScale(chip.RExt)})
	}

	var open lighting.Set
	for now := time.Duration(0); now < 100*time.Millisecond; now += time.Millisecond {
		board.Advance(now)
		if c.Plan(now) {
			c.Transfer()
			for _, report := range c.Finish(now) {
				open |= report.Open | report.Starved
			}
		}
	}
	for output := range 2 {
		fmt.Printf("output %d: %.1f mA, open %t\n", output, 1e3*board.Current(0, output), open.Has(output))
	}
	// Output:
	// output 0: 30.0 mA, open false
	// output 1: 0.0 mA, open true
}
