package bd2808_test

import (
	"fmt"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd2808"
)

func Example() {
	// On a real board, the port comes from periph's spireg.Open.
	board, _ := sim.New(sim.Spec{Buses: []sim.BusSpec{{Name: "spi", Kind: sim.AddressedSPI, Chips: []sim.ChipSpec{
		{Name: "cabin", Type: "bd2808", Address: 5, RExt: 56e3, Vf: []float64{2.1}},
	}}}})
	conn, _ := board.Port(0).Connect(physic.MegaHertz, spi.Mode0, 8)

	bus, _ := bd2808.New(conn, bd2808.Wiring{}, bd2808.Chip{Address: 5, RISet: 56e3, Amps: [24]float64{0.020}})
	bus.Set(0, 0, lighting.Drive{Lit: true, Amps: 0.005})
	for now := time.Duration(0); !bus.Settled(); now += time.Millisecond {
		board.Advance(now)
		if bus.Plan(now) {
			bus.Transfer()
			bus.Finish(now)
		}
	}
	fmt.Printf("%s: %.1f mA\n", bd2808.Part().OutputName(0), 1e3*board.Current(0, 0))
	// Output: r0: 5.0 mA
}
