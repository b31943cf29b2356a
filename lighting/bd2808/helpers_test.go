package bd2808_test

import (
	"math"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd2808"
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

// rig runs a bus on simulated chips, and fails on any breach of the datasheet.
type rig struct {
	*bd2808.Bus
	t       *testing.T
	board   *sim.Board
	conn    spi.Conn
	wiring  bd2808.Wiring
	chips   []bd2808.Chip
	reports []lighting.Report
}

func newRig(t *testing.T, readBack bool, chips ...bd2808.Chip) *rig {
	bus := sim.BusSpec{Name: "spi", SDO: readBack, EnablePin: true}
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
	r.start()
	t.Cleanup(func() {
		for _, breach := range board.Breaches() {
			t.Error(breach)
		}
	})
	return r
}

// start makes a new driver, as a restart of the gateway does.
func (r *rig) start() {
	var err error
	r.Bus, err = bd2808.New(r.conn, r.wiring, r.chips...)
	must(r.t, err)
}

// step makes one transfer, or waits for the next, but not beyond end.
func (r *rig) step(end time.Duration) {
	now := r.board.Now()
	if !r.Plan(now) {
		if r.Due() <= now {
			r.t.Fatalf("due at %v, with nothing to do at %v", r.Due(), now)
		}
		r.board.Advance(min(r.Due(), end))
		return
	}
	r.Transfer()
	r.board.Advance(max(now, r.board.BusyUntil(0)))
	r.reports = append(r.reports, r.Finish(r.board.Now())...)
}

func (r *rig) run(d time.Duration) {
	for end := r.board.Now() + d; r.board.Now() < end; {
		r.step(end)
	}
}

// await runs until done, and returns how long that took.
func (r *rig) await(what string, limit time.Duration, done func() bool) time.Duration {
	r.t.Helper()
	began := r.board.Now()
	for !done() && r.board.Now()-began <= limit {
		r.step(lighting.Never)
	}
	took := r.board.Now() - began
	if took > limit {
		r.t.Fatalf("no %s within %v", what, limit)
	}
	return took
}

func (r *rig) setAll(drive lighting.Drive) {
	for chip := range r.chips {
		for output := range bd2808.Outputs {
			r.Set(chip, output, drive)
		}
	}
}

func (r *rig) shows(chip int, amps float64) bool {
	for output := range bd2808.Outputs {
		if math.Abs(r.board.Current(chip, output)-amps) > 1e-9 {
			return false
		}
	}
	return true
}

func (r *rig) allShow(amps float64) bool {
	for chip := range r.chips {
		if !r.shows(chip, amps) {
			return false
		}
	}
	return true
}

func (r *rig) count(matches func(lighting.Report) bool) (n int) {
	for _, report := range r.reports {
		if matches(report) {
			n++
		}
	}
	return n
}

// thrice forgets earlier reports and awaits three that match.
func (r *rig) thrice(what string, limit time.Duration, matches func(lighting.Report) bool) time.Duration {
	r.t.Helper()
	r.reports = nil
	return r.await(what, limit, func() bool { return r.count(matches) >= 3 })
}

func (r *rig) expectLink(want lighting.Link) {
	r.t.Helper()
	if link, err := r.Link(); link != want || (err == nil) != (want == lighting.LinkUp) {
		r.t.Errorf("link %d (%v), want %d", link, err, want)
	}
}
