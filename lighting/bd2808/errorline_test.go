package bd2808_test

import (
	"errors"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
)

func openPassed(p lighting.Report) bool { return p.OpenSomewhere == lighting.Passed }

// newLineRig has XERR but no read-back, and lights output 7 of the second of three chips.
func newLineRig(t *testing.T, read func(*sim.Board) (bool, error)) *rig {
	r := newRig(t, false, chips(3)...)
	r.wiring.ErrorLow = func() (bool, error) { return read(r.board) }
	r.start()
	r.SetAll(lighting.Drive{})
	r.Set(1, 7, lit(full))
	r.Run(100 * ms)
	return r
}

func TestXERRAloneFindsAnOpenWhileOneChipIsLit(t *testing.T) {
	r := newLineRig(t, func(b *sim.Board) (bool, error) { return b.ErrorLow(0), nil })
	fault := sim.Fault{Kind: sim.Open, Chip: 1, Output: 7}
	r.board.Inject(fault)
	r.Thrice("open", 90*ms, func(p lighting.Report) bool { return openFailed(p) && p.Chip == 1 && p.Lit == 1<<7 })

	r.Set(2, 0, lit(full))
	r.Reports = nil
	r.Run(300 * ms)
	if len(r.Reports) > 0 {
		t.Errorf("with two chips lit: %+v", r.Reports)
	}
	r.board.Remove(fault)
	r.Thrice("healing", 120*ms, func(p lighting.Report) bool { return openPassed(p) && p.Chip == 1 })
	r.ExpectLink(lighting.LinkUp)
}

func TestXERRCountsByItsFallsToo(t *testing.T) {
	r := newLineRig(t, func(*sim.Board) (bool, error) { return false, nil })
	r.Alert()
	r.Run(200 * ms)
	if r.Count(openFailed) > 0 {
		t.Error("one fall was an open")
	}
	for range 20 {
		r.Alert()
		r.Run(4 * ms)
	}
	if n := r.Count(openFailed); n < 3 {
		t.Errorf("%d failures from a pulsing line", n)
	}
}

func TestAnUnreadableXERRTestsNothing(t *testing.T) {
	r := newLineRig(t, func(*sim.Board) (bool, error) { return false, errors.New("gone") })
	r.Run(time.Second)
	if r.Count(openPassed)+r.Count(openFailed) > 0 {
		t.Errorf("%+v", r.Reports)
	}
}
