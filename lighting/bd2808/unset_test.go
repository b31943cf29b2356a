package bd2808_test

import (
	"testing"

	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
)

func TestAnOpenIsFoundInAnOutputThatWasLeftLit(t *testing.T) {
	r := newRig(t, true, chips(1)...)
	r.Set(0, 7, lit(full))
	r.Run(100 * ms)
	r.start()
	r.Set(0, 0, lighting.Drive{})
	r.Reports = nil
	r.Run(200 * ms)
	if n := r.Count(func(p lighting.Report) bool { return p.OpenSomewhere != lighting.Untested }); n > 0 {
		t.Errorf("%d results, although no output is known to be lit", n)
	}
	r.board.Inject(sim.Fault{Kind: sim.Open, Output: 7})
	r.Thrice("open", 100*ms, func(p lighting.Report) bool { return openFailed(p) && p.Lit == 1<<24-2 })
}
