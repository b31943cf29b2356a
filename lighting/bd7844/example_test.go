package bd7844_test

import (
	"fmt"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd7844"
)

func Example() {
	// On a real board, the bus comes from periph's i2creg.Open.
	board, _ := sim.New(sim.Spec{Buses: []sim.BusSpec{{Name: "i2c", Kind: sim.I2CBus, Chips: []sim.ChipSpec{
		{Name: "dash", Type: "bd7844", Address: 0x52, Vf: []float64{2.1}, Amps: []float64{0.020}},
	}}}})

	bus, _ := bd7844.New(board.I2C(0), bd7844.Wiring{}, bd7844.Chip{Address: 0x52, Amps: [16]float64{0.020}})
	bus.Set(0, 0, lighting.Drive{Lit: true, Amps: 0.005})
	for now := time.Duration(0); !bus.Settled(); now += time.Millisecond {
		board.Advance(now)
		if bus.Plan(now) {
			bus.Transfer()
			bus.Finish(now)
		}
	}
	fmt.Printf("%.1f mA\n", 1e3*board.Current(0, 0))
	// Output: 5.0 mA
}
