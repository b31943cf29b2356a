package safety_test

import (
	"testing"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

func TestEachSuspectOfAnOpenMustPassThreeTimesInARow(t *testing.T) {
	const a, b, both = 0b01, 0b10, 0b11
	fail := lighting.Report{OpenSomewhere: lighting.Failed, Lit: both}
	pass := func(lit lighting.Set) lighting.Report {
		return lighting.Report{OpenSomewhere: lighting.Passed, Lit: lit}
	}
	for _, c := range []struct {
		name    string
		reports []lighting.Report
		stands  bool
	}{
		{"together", []lighting.Report{pass(both), pass(both), pass(both)}, false},
		{"one goes dark after a pass", []lighting.Report{pass(both), pass(a), pass(a)}, true},
		{"one is lit for the last pass only", []lighting.Report{pass(a), pass(a), pass(both)}, true},
		{"in turn, after a false start", []lighting.Report{pass(a), pass(b), pass(b), pass(b), pass(a), pass(a), pass(a)}, false},
		{"a failure starts the count again", []lighting.Report{pass(both), pass(both), fail, pass(both), pass(both)}, true},
		{"for all that are lit after it", []lighting.Report{pass(a), fail, pass(both), pass(both), pass(both)}, false},
	} {
		var m safety.ChipMonitor
		observe(&m, 3, fail)
		observe(&m, 1, c.reports...)
		if got := m.Faults().OpenSomewhere; got != c.stands {
			t.Errorf("%s: the fault stands: %t, want %t", c.name, got, c.stands)
		}
	}
}
