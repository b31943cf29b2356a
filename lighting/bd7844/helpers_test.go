package bd7844_test

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd7844"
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

// rig runs a bus on simulated chips, and fails on any breach of the datasheet.
type rig struct {
	*bd7844.Bus
	t       *testing.T
	board   *sim.Board
	conn    *sim.I2C
	chips   []bd7844.Chip
	reports []lighting.Report
}

func newRig(t *testing.T, chips ...bd7844.Chip) *rig {
	bus := sim.BusSpec{Name: "i2c", ResetPin: true}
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
	r.Bus, err = bd7844.New(r.conn, bd7844.Wiring{Reset: r.board.ResetPin(0), IsNACK: isNACK}, r.chips...)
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
		for output := range bd7844.Outputs {
			r.Set(chip, output, drive)
		}
	}
}

func (r *rig) shows(chip int, amps float64) bool {
	for output := range bd7844.Outputs {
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
