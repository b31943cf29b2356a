package safety_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

const ms = time.Millisecond

var (
	output3Open   = lighting.Report{Tested: 1 << 3, Open: 1 << 3}
	output3Sound  = lighting.Report{Tested: 1 << 3}
	nothingTested = lighting.Report{}
)

type outputs = [32]safety.FaultKind

// tested is the report of a chip that cannot tell an open LED from a weak supply.
func tested(lit, starved lighting.Set) lighting.Report {
	return lighting.Report{Tested: lit, Lit: lit, Starved: starved}
}

func observe(m *safety.ChipMonitor, times int, reports ...lighting.Report) {
	for range times {
		for i := range reports {
			m.Observe(0, &reports[i])
		}
	}
}

func TestAFaultNeedsThreeTestsInARowToComeAndToGo(t *testing.T) {
	var m safety.ChipMonitor
	for _, step := range []struct {
		name    string
		times   int
		reports []lighting.Report
		want    safety.FaultKind
	}{
		{"glitches", 10, []lighting.Report{output3Open, output3Open, output3Sound}, safety.NoFault},
		{"failures with dark spells between", 3, []lighting.Report{output3Open, nothingTested}, safety.Open},
		{"a long dark spell", 1000, []lighting.Report{nothingTested}, safety.Open},
		{"a loose contact", 10, []lighting.Report{output3Sound, output3Sound, output3Open}, safety.Open},
		{"the repair", 3, []lighting.Report{output3Sound}, safety.NoFault},
	} {
		for range step.times {
			observe(&m, 1, step.reports...)
		}
		if got := m.Faults().Outputs[3]; got != step.want {
			t.Fatalf("after %s: %v, want %v", step.name, got, step.want)
		}
	}
}

func TestAnOpenThatNamesNoOutputHealsOnlyWhenEverySuspectHasPassed(t *testing.T) {
	var m safety.ChipMonitor
	failed := func(lit lighting.Set) lighting.Report {
		return lighting.Report{OpenSomewhere: lighting.Failed, Lit: lit}
	}
	passed := func(lit lighting.Set) lighting.Report {
		return lighting.Report{OpenSomewhere: lighting.Passed, Lit: lit}
	}
	for _, step := range []struct {
		name    string
		times   int
		reports []lighting.Report
		want    bool
	}{
		{"glitches", 10, []lighting.Report{failed(0b11), failed(0b11), passed(0b11)}, false},
		{"failures while two are lit", 3, []lighting.Report{failed(0b11), passed(0b100)}, true},
		{"passes of others", 10, []lighting.Report{passed(0b1100)}, true},
		{"passes of one of the two", 10, []lighting.Report{passed(0b01)}, true},
		{"two passes of the other", 2, []lighting.Report{passed(0b10)}, true},
		{"its third", 1, []lighting.Report{passed(0b11)}, false},
	} {
		observe(&m, step.times, step.reports...)
		if m.Faults().OpenSomewhere != step.want {
			t.Fatalf("after %s: %+v", step.name, m.Faults())
		}
	}
}

func TestEachFlagRaisesItsOwnFault(t *testing.T) {
	type report = lighting.Report
	passed := report{
		Tested: 0xFFF, PWMTested: ^lighting.Set(0), Answer: lighting.Passed, WeakSupply: lighting.Passed,
		ReferenceResistor: lighting.Passed, HeatWarning: lighting.Passed, HeatShutdown: lighting.Passed,
	}
	for _, c := range []struct {
		failed report
		want   safety.ChipFaults
		dark   bool
	}{
		{report{Tested: 0b10, Short: 0b10}, safety.ChipFaults{Outputs: outputs{1: safety.Short}}, false},
		{report{Tested: 0b10, GroundShort: 0b10}, safety.ChipFaults{Outputs: outputs{1: safety.GroundShort}}, false},
		{report{PWMTested: 0b111, PWMMissing: 0b101}, safety.ChipFaults{PWMMissing: 0b101}, false},
		{report{PWMTested: 1 << 31, PWMMissing: 1 << 31}, safety.ChipFaults{PWMMissing: 1 << 31}, false},
		{report{Answer: lighting.Failed}, safety.ChipFaults{NoAnswer: true}, false},
		{report{WeakSupply: lighting.Failed}, safety.ChipFaults{WeakSupply: true}, false},
		{report{ReferenceResistor: lighting.Failed}, safety.ChipFaults{ReferenceResistor: true}, false},
		{report{HeatWarning: lighting.Failed}, safety.ChipFaults{HeatWarning: true}, false},
		{report{HeatShutdown: lighting.Failed}, safety.ChipFaults{HeatShutdown: true}, true},
	} {
		var m safety.ChipMonitor
		thirdChanges := func(r report) {
			for i := 1; i <= 3; i++ {
				observe(&m, 5, nothingTested)
				if m.Observe(0, &r) != (i == 3) {
					t.Errorf("%+v: test %d in a row gives %+v", r, i, m.Faults())
				}
			}
		}
		thirdChanges(c.failed)
		if *m.Faults() != c.want || m.Dark().Has(11) != c.dark {
			t.Errorf("got %+v and dark %b, want %+v", m.Faults(), m.Dark(), c.want)
		}
		thirdChanges(passed)
		if *m.Faults() != (safety.ChipFaults{}) || m.Dark() != 0 {
			t.Errorf("%+v has not healed", c.want)
		}
	}
}

func TestGlitchesOfAPWMInputDoNotAddUp(t *testing.T) {
	var m safety.ChipMonitor
	missing, toggling := lighting.Report{PWMTested: 1, PWMMissing: 1}, lighting.Report{PWMTested: 1}
	observe(&m, 3, toggling, missing, missing)
	if m.Faults().PWMMissing != 0 {
		t.Errorf("got %+v", m.Faults())
	}
}

func TestTheSupplyOrTheLEDs(t *testing.T) {
	type reports = []lighting.Report
	var (
		once   = func(r lighting.Report) reports { return reports{r} }
		twice  = func(r lighting.Report) reports { return reports{r, r} }
		thrice = func(r lighting.Report) reports { return reports{r, r, r} }

		// What a chip says while its own flag is set, and once that is clear with all outputs dark.
		flagged = func(fed, unfed lighting.Set) lighting.Report {
			return lighting.Report{WeakSupply: lighting.Failed, Fed: fed, Unfed: unfed}
		}
		unflagged = lighting.Report{WeakSupply: lighting.Passed}

		collapse = thrice(tested(0b111, 0b111))
		shorted  = lighting.Report{Tested: 0b1000, Lit: 0b1000, Short: 0b1000}
	)
	const open = safety.Open
	for _, c := range []struct {
		name    string
		story   []reports
		weak    bool
		outputs outputs
		dark    lighting.Set
	}{
		{"three starve at once", []reports{collapse}, true, outputs{}, 0b111},
		{"and recover", []reports{collapse, thrice(tested(0b111, 0))}, false, outputs{}, 0},
		{"two are too few", []reports{thrice(tested(0b11, 0b11))}, false, outputs{open, open}, 0b11},
		{"one that is fed clears the supply", []reports{thrice(tested(0b1111, 0b111))}, false, outputs{open, open, open}, 0b111},
		{"they die one by one", []reports{thrice(tested(0b111, 0b11)), collapse}, false, outputs{open, open, open}, 0b111},
		{"two starve beside a dead one", []reports{thrice(tested(0b111, 0b1)), collapse}, true, outputs{open}, 0b111},
		{"a shorted LED clears no supply", []reports{thrice(shorted), thrice(tested(0b1111, 0b111))}, true, outputs{3: safety.Short}, 0b111},
		{"fewer stay lit", []reports{collapse, thrice(tested(0b1, 0b1))}, true, outputs{}, 0b111},
		{"none stays lit", []reports{collapse, thrice(unflagged)}, true, outputs{}, 0b111},
		{"a dark output is still tested", []reports{collapse, thrice(lighting.Report{Tested: 0b1000, GroundShort: 0b1000})}, true, outputs{3: safety.GroundShort}, 0b111},
		{"a glitch, and then darkness", []reports{once(tested(0b111, 0b111)), thrice(nothingTested)}, false, outputs{}, 0},
		{"one sound test in a collapse", []reports{collapse, once(tested(0b1, 0)), thrice(tested(0b1, 0b1))}, true, outputs{}, 0b111},
		{"a loose supply", []reports{collapse, twice(tested(0b1, 0)), once(tested(0b1, 0b1)), twice(tested(0b1, 0))}, true, outputs{}, 0b111},
		{"the last output", []reports{thrice(tested(1<<31, 1<<31))}, false, outputs{31: open}, 1 << 31},
		{"an LED dies after a collapse", []reports{collapse, thrice(tested(0b111, 0)), thrice(tested(0b1, 0b1))}, false, outputs{open}, 0b1},
		{"a dip ends a row of failures", []reports{twice(tested(0b1, 0b1)), once(tested(0b111, 0b111)), once(tested(0b11, 0b1))}, false, outputs{}, 0b1},

		{"the flag, with one output unfed", []reports{thrice(flagged(0b01, 0b10))}, true, outputs{}, 0b10},
		{"which is switched off", []reports{thrice(flagged(0b01, 0b10)), thrice(flagged(0b01, 0))}, true, outputs{}, 0b10},
		{"or fed again", []reports{thrice(flagged(0b01, 0b10)), thrice(flagged(0b11, 0))}, true, outputs{}, 0},
		{"or dark when the flag clears", []reports{thrice(flagged(0, 0b10)), thrice(unflagged), twice(unflagged)}, false, outputs{}, 0},
		{"the flag takes over from the pattern", []reports{collapse, once(flagged(0, 0)), thrice(unflagged), twice(unflagged)}, false, outputs{}, 0},
		{"the flag clears as the lamp goes off", []reports{thrice(flagged(0, 0)), once(tested(0b1, 0)), twice(unflagged)}, false, outputs{}, 0},
	} {
		var m safety.ChipMonitor
		observe(&m, 1, slices.Concat(c.story...)...)
		if want := (safety.ChipFaults{WeakSupply: c.weak, Outputs: c.outputs}); *m.Faults() != want || m.Dark() != c.dark {
			t.Errorf("%s: got %+v and dark %b, want %+v and %b", c.name, m.Faults(), m.Dark(), want, c.dark)
		}
	}
}

func TestAnOutputThatStarvesLaterIsAChange(t *testing.T) {
	var m safety.ChipMonitor
	unfed := lighting.Report{WeakSupply: lighting.Failed, Unfed: 1}
	observe(&m, 3, lighting.Report{WeakSupply: lighting.Failed})
	observe(&m, 2, unfed)
	if !m.Observe(0, &unfed) {
		t.Errorf("no change, with dark %b", m.Dark())
	}
}

func TestAnEventIsShownForASecond(t *testing.T) {
	for want, report := range map[safety.ChipFaults]lighting.Report{
		{Reset: true}: {Reset: true}, {HeatShutdown: true}: {HeatReset: true}, {Register: true}: {Repaired: true},
	} {
		var m safety.ChipMonitor
		if !m.Observe(5*ms, &report) || *m.Faults() != want || m.Dark() != 0 {
			t.Errorf("got %+v and dark %b, want %+v", m.Faults(), m.Dark(), want)
		}
		due := m.Due(5 * ms)
		m.Update(due)
		if due != 1005*ms || *m.Faults() != (safety.ChipFaults{}) || m.Due(due) != lighting.Never {
			t.Errorf("at %v: %+v, and due again at %v", due, m.Faults(), m.Due(due))
		}
	}
}

func TestResetsForABadReferenceAreBounded(t *testing.T) {
	// The resistor is bad but for one sound spell. All times are in seconds.
	for _, c := range []struct {
		soundFrom, soundUntil int
		want                  []int
	}{
		{0, 0, []int{1, 3, 7, 15, 31}},
		{5, 10, []int{1, 3, 14, 22, 38}},
		{100, 159, []int{1, 3, 7, 15, 31}},
		{100, 160, []int{1, 3, 7, 15, 31, 161, 163, 167, 175, 191}},
	} {
		var m safety.ChipMonitor
		var restarts []int
		for second := range 600 {
			now, report := time.Duration(second)*time.Second, lighting.Report{ReferenceResistor: lighting.Failed}
			if c.soundFrom <= second && second < c.soundUntil {
				report.ReferenceResistor = lighting.Passed
			}
			for range 3 {
				now += 10 * ms
				m.Observe(now, &report)
			}
			due := m.Due(now) == now
			if m.TakeRestart(now) != due {
				t.Fatalf("at %v Due and TakeRestart disagree", now)
			}
			if due {
				restarts = append(restarts, second)
			}
		}
		if !slices.Equal(restarts, c.want) {
			t.Errorf("sound from %d to %d: restarts at %v, want %v", c.soundFrom, c.soundUntil, restarts, c.want)
		}
	}
}

func TestAConditionMustLast(t *testing.T) {
	var c safety.Condition
	c.Update(0, safety.ChainBroken)
	if got := c.Update(29*ms, safety.NoFault); got != safety.NoFault {
		t.Errorf("a short break gave %v", got)
	}
	c.Update(40*ms, safety.ChainBroken)
	if due := c.Due(); due != 70*ms || c.Update(due, safety.ChainBroken) != safety.ChainBroken {
		t.Errorf("a lasting break is not believed at %v", due)
	}
}

// Fault frames carry these numbers, so none may ever change.
func TestFaultNumbersAndNames(t *testing.T) {
	for i, name := range []string{
		"open", "short", "ground_short", "weak_supply", "rext", "pwm_missing", "heat_warning", "heat_shutdown",
		"reset", "register", "chain_broken", "chain_mismatch", "bus_error", "pwm_error",
		"timeout", "checksum", "counter", "length", "can_down", "bus_off", "no_answer",
	} {
		if kind, ok := safety.ParseFaultKind(name); !ok || int(kind) != i+1 || kind.String() != name {
			t.Errorf("%s is %d, want %d", name, kind, i+1)
		}
	}
}

func TestAForgottenOutputHasNoFault(t *testing.T) {
	var m safety.ChipMonitor
	observe(&m, 3, output3Open, lighting.Report{OpenSomewhere: lighting.Failed, Lit: 0b11000})
	for output, stands := range []bool{true, false} {
		m.Forget(3 + output)
		m.Update(0)
		if m.Faults().Outputs[3] != safety.NoFault || m.Faults().OpenSomewhere != stands {
			t.Errorf("without output %d: %+v", 3+output, m.Faults())
		}
	}
}

func TestAForgottenOutputStartsAfresh(t *testing.T) {
	var m safety.ChipMonitor
	observe(&m, 3, lighting.Report{Tested: 0b1000, Lit: 0b1000, Short: 0b1000})
	observe(&m, 3, tested(0b111, 0b111))
	m.Forget(0)
	m.Forget(3)
	if m.Dark() != 0b110 {
		t.Errorf("dark %b, want 110", m.Dark())
	}
	observe(&m, 3, tested(0b1000, 0))
	if m.Faults().WeakSupply {
		t.Error("a new LED in place of a shorted one does not clear the supply")
	}
}
