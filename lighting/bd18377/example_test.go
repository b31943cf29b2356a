package bd18377_test

import (
	"fmt"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/chain"
)

// Light an LED at half of what the reference resistor allows. The chip needs a slower clock than a BD18378.
func Example() {
	// On a real board, the port comes from periph's spireg.Open.
	board, _ := sim.New(sim.Spec{Buses: []sim.BusSpec{{Name: "spi", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{
		{Name: "centre", Type: "bd18377", RExt: 15e3, Vf: []float64{2.1}},
	}}}})
	part := bd18377.Part()
	clock := physic.Frequency(part.DefaultClockHz) * physic.Hertz
	conn, _ := board.Port(0).Connect(clock, spi.Mode0, 8)

	chip := bd18377.Chip{RExt: 15e3, Used: 1 << 0}
	c := chain.New(conn, chip)
	c.Set(0, 0, lighting.Drive{Lit: true, Amps: part.FullScale(chip.RExt) / 2})
	for now := time.Duration(0); !c.Settled(); now += time.Millisecond {
		board.Advance(now)
		if c.Plan(now) {
			c.Transfer()
			c.Finish(now)
		}
	}
	fmt.Printf("%.1f mA, set at %v\n", 1e3*board.Current(0, 0), clock)
	// Output: 20.0 mA, set at 150kHz
}
