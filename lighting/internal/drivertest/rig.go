// Package drivertest runs the driver of an addressed bus in virtual time, for its tests.
package drivertest

import (
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
)

// Board is a simulated board, with the chips on its first bus.
type Board interface {
	Now() time.Duration
	Advance(to time.Duration)
	BusyUntil(bus int) time.Duration
	Current(chip, output int) float64
}

// Rig is a driver on a board. A test sets Driver, and replaces it to play a restart of the gateway.
type Rig struct {
	lighting.Driver
	Reports []lighting.Report

	t              testing.TB
	board          Board
	chips, outputs int
}

// New returns a rig for so many chips, with so many outputs each.
func New(t testing.TB, board Board, chips, outputs int) *Rig {
	return &Rig{t: t, board: board, chips: chips, outputs: outputs}
}

// Step makes one transfer, or waits for the next, but not beyond end.
func (r *Rig) Step(end time.Duration) {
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
	r.Reports = append(r.Reports, r.Finish(r.board.Now())...)
}

// Run lets time pass.
func (r *Rig) Run(d time.Duration) {
	for end := r.board.Now() + d; r.board.Now() < end; {
		r.Step(end)
	}
}

// Await runs until done, and returns how long that took.
func (r *Rig) Await(what string, limit time.Duration, done func() bool) time.Duration {
	r.t.Helper()
	began := r.board.Now()
	for !done() && r.board.Now()-began <= limit {
		r.Step(lighting.Never)
	}
	took := r.board.Now() - began
	if took > limit {
		r.t.Fatalf("no %s within %v", what, limit)
	}
	return took
}

// SetAll sets every output of every chip.
func (r *Rig) SetAll(drive lighting.Drive) {
	for chip := range r.chips {
		for output := range r.outputs {
			r.Set(chip, output, drive)
		}
	}
}

// Shows reports whether every output of a chip carries amps.
func (r *Rig) Shows(chip int, amps float64) bool {
	for output := range r.outputs {
		if math.Abs(r.board.Current(chip, output)-amps) > 1e-9 {
			return false
		}
	}
	return true
}

// AllShow is Shows for every chip.
func (r *Rig) AllShow(amps float64) bool {
	for chip := range r.chips {
		if !r.Shows(chip, amps) {
			return false
		}
	}
	return true
}

// Count counts the reports that match.
func (r *Rig) Count(matches func(lighting.Report) bool) (n int) {
	for _, report := range r.Reports {
		if matches(report) {
			n++
		}
	}
	return n
}

// Thrice forgets earlier reports and awaits three that match.
func (r *Rig) Thrice(what string, limit time.Duration, matches func(lighting.Report) bool) time.Duration {
	r.t.Helper()
	r.Reports = nil
	return r.Await(what, limit, func() bool { return r.Count(matches) >= 3 })
}

// ExpectLink wants a state, and a problem with any but LinkUp.
func (r *Rig) ExpectLink(want lighting.Link) {
	r.t.Helper()
	if link, err := r.Link(); link != want || (err == nil) != (want == lighting.LinkUp) {
		r.t.Errorf("link %d (%v), want %d", link, err, want)
	}
}
