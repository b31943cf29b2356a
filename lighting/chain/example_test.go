package chain_test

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

func Example() {
	// On a real board, the port comes from periph's spireg.Open.
	board, _ := sim.New(sim.Spec{Buses: []sim.BusSpec{{Name: "spi", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{
		{Name: "left", Type: "bd18378", RExt: 20e3, Vf: []float64{2.1}},
	}}}})
	conn, _ := board.Port(0).Connect(physic.MegaHertz, spi.Mode0, 8)

	c := chain.New(conn, bd18378.Chip{RExt: 20e3, Used: 1 << 0})
	c.Set(0, 0, lighting.Drive{Lit: true, Amps: 0.015})
	for now := time.Duration(0); !c.Settled(); now += time.Millisecond {
		if c.Plan(now) {
			c.Transfer()
			c.Finish(now)
		}
	}
	fmt.Printf("%.1f mA\n", 1e3*board.Current(0, 0))
	// Output: 15.0 mA
}
