package bd2808_test

import (
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd2808"
	"github.com/lightgw/lightgw/lighting/internal/drivertest"
)

const (
	ms = time.Millisecond

	// 2560 / 64 kΩ is 40 mA, so that 20 mA is a DAC step.
	riset = 64e3
	full  = 0.020
)

func lit(amps float64) lighting.Drive { return lighting.Drive{Lit: true, Amps: amps} }

// chips returns n chips with all outputs in use, the last at address 63.
func chips(n int) []bd2808.Chip {
	all := make([]bd2808.Chip, n)
	for i := range all {
		all[i] = bd2808.Chip{Address: 64 - n + i, RISet: riset}
		for output := range all[i].Amps {
			all[i].Amps[output] = full
		}
	}
	return all
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig runs a bus on simulated chips, and fails on any violation of the datasheet.
type rig struct {
	*drivertest.Rig
	t      *testing.T
	board  *sim.Board
	conn   spi.Conn
	wiring bd2808.Wiring
	chips  []bd2808.Chip
}

func newRig(t *testing.T, readBack bool, chips ...bd2808.Chip) *rig {
	bus := sim.BusSpec{Name: "spi", Kind: sim.AddressedSPI, SDO: readBack, EnablePin: true}
	for i, c := range chips {
		spec := sim.ChipSpec{Name: "c" + string(rune('0'+i)), Type: "bd2808", RExt: c.RISet, Address: c.Address, Vf: make([]float64, 24)}
		for output, amps := range c.Amps {
			if amps > 0 {
				spec.Vf[output] = 3
			}
		}
		bus.Chips = append(bus.Chips, spec)
	}
	board, err := sim.New(sim.Spec{Buses: []sim.BusSpec{bus}, Ambient: 25, Seed: 1})
	must(t, err)
	conn, err := board.Port(0).Connect(physic.MegaHertz, spi.Mode0, 8)
	must(t, err)
	r := &rig{t: t, board: board, conn: conn, chips: chips, wiring: bd2808.Wiring{ReadBack: readBack, Enable: board.EnablePin(0)}}
	r.Rig = drivertest.New(t, board, len(chips), bd2808.Outputs)
	r.start()
	t.Cleanup(func() {
		for _, violation := range board.Violations() {
			t.Error(violation)
		}
	})
	return r
}

// start makes a new driver, as a restart of the gateway does.
func (r *rig) start() {
	var err error
	r.Driver, err = bd2808.New(r.conn, r.wiring, r.chips...)
	must(r.t, err)
}
