package bd7844_test

import (
	"errors"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd7844"
	"github.com/lightgw/lightgw/lighting/internal/drivertest"
)

const (
	ms   = time.Millisecond
	full = 0.020
)

func lit(amps float64) lighting.Drive { return lighting.Drive{Lit: true, Amps: amps} }

// chips returns n chips with all outputs in use.
func chips(n int, writeOnly bool) []bd7844.Chip {
	addresses := []int{0x50, 0x51, 0x52, 0x53, 0x54, 0x55, 0x56, 0x57, 0x59, 0x5A, 0x5C, 0x5D, 0x5E, 0x5F}
	all := make([]bd7844.Chip, n)
	for i := range all {
		all[i] = bd7844.Chip{Address: addresses[i], WriteOnly: writeOnly, SlowPWM: i%2 == 1}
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

func isNACK(err error) bool { return errors.Is(err, sim.ErrNACK) }

// rig runs a bus on simulated chips, and fails on any violation of the datasheet.
type rig struct {
	*drivertest.Rig
	t     *testing.T
	board *sim.Board
	conn  *sim.I2C
	chips []bd7844.Chip
}

func newRig(t *testing.T, chips ...bd7844.Chip) *rig {
	bus := sim.BusSpec{Name: "i2c", Kind: sim.I2CBus, ResetPin: true}
	for i, c := range chips {
		spec := sim.ChipSpec{Name: "c" + string(rune('0'+i)), Type: "bd7844", Address: c.Address, Vf: make([]float64, 16)}
		spec.WriteOnly, spec.Amps = c.WriteOnly, c.Amps[:]
		for output, amps := range c.Amps {
			if amps > 0 {
				spec.Vf[output] = 3
			}
		}
		bus.Chips = append(bus.Chips, spec)
	}
	board, err := sim.New(sim.Spec{Buses: []sim.BusSpec{bus}, Ambient: 25, Seed: 1})
	must(t, err)
	r := &rig{t: t, board: board, conn: board.I2C(0), chips: chips}
	r.conn.IgnoreNACK(chips[0].WriteOnly)
	r.Rig = drivertest.New(t, board, len(chips), bd7844.Outputs)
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
	r.Driver, err = bd7844.New(r.conn, bd7844.Wiring{Reset: r.board.ResetPin(0), IsNACK: isNACK}, r.chips...)
	must(r.t, err)
}
