package formula

import (
	"fmt"
	"slices"
	"testing"

	"github.com/lightgw/lightgw/lighting"
)

var (
	gapNames  = []string{"yes", "no", "lost", "pending", "Brake"}
	gapInputs = []Input{
		{Value: 7, Seen: true},
		{Seen: true},
		{Value: 5, Validity: lighting.Lost, Seen: true},
		{Validity: lighting.Pending},
		{Validity: lighting.Lost, Seen: true},
	}
)

func compileWithGaps(t *testing.T, text string) *Formula {
	t.Helper()
	f, mistakes := Compile(text, Context{Resolve: func(name []string) (Variable, error) {
		if name[0] == "Brake" {
			return Variable{Slot: slices.Index(gapNames, "Brake"), Signal: signals[0]}, nil
		}
		return Variable{Slot: slices.Index(gapNames, name[0])}, nil
	}})
	if f == nil {
		t.Fatalf("%s: %v", text, mistakes)
	}
	return f
}

// describe marks with ! a result that has read a lost value.
func describe(r Result) string {
	text := [...]string{lighting.Valid: fmt.Sprint(r.Value), lighting.Pending: "pending", lighting.Lost: "lost"}[r.Validity]
	if r.ReadLost {
		text += "!"
	}
	return text
}

func TestMissingValues(t *testing.T) {
	for text, want := range map[string]string{
		"yes || lost": "1!", "lost || yes": "1!", "pending || yes": "1", "no || lost": "lost!", "no || pending": "pending", "pending || lost": "lost!",
		"no && lost": "0!", "lost && no": "0!", "pending && no": "0", "yes && lost": "lost!", "yes && pending": "pending",
		"not (no && lost)": "1!", "not lost": "lost!", "not pending": "pending", "(yes || lost) && pending": "pending!",
		"yes ? 2 : lost": "2", "no ? lost : 3": "3", "yes ? lost : 3": "lost!", "lost ? 2 : 2": "lost!", "pending ? 2 : lost": "pending", "(yes || lost) ? 2 : 3": "2!",
		"yes ?? 2": "7", "no ?? 2": "0", "lost ?? 2": "2", "pending ?? -2": "-2", "lost ?? pending": "pending", "lost ?? pending ?? 4": "4", "yes ?? lost": "7",
		"(no && lost) ?? 2": "0", "1 + lost ?? 2": "3", "(Brake ?? -1) == -1": "1", `(Brake ?? "Pressed") == "Pressed"`: "1",
		"valid(yes)": "1", "valid(lost)": "0", "valid(pending)": "0", "valid(yes || lost)": "1", "valid(no / no)": "0",
		"lost + 1": "lost!", "0 * lost": "lost!", "-pending": "pending", "max(yes, lost)": "lost!", "lost != 1": "lost!", "pending < lost": "lost!",
		"yes in [7, lost]": "1!", "yes in [6, lost]": "lost!", "lost in [1, 2]": "lost!", "9 < yes < lost": "0!",
		"no / no": "lost", "no / no != 1": "lost", "not (no / no)": "lost", "no % no || yes": "1", "no && no / no": "0", "(no / no) ?? 2": "2", "no / no ? 1 : 2": "lost",
	} {
		f := compileWithGaps(t, text)
		if got := describe(f.Eval(gapInputs)); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
		if allocations := testing.AllocsPerRun(10, func() { f.Eval(gapInputs) }); allocations > 0 {
			t.Errorf("%s allocates %v times", text, allocations)
		}
	}
}

func TestRecallTakesLastValuesExceptWhereLossIsAskedFor(t *testing.T) {
	for text, want := range map[string]string{"lost + 1": "6", "pending": "pending", "lost ?? 2": "2", "pending ?? lost": "5", "valid(lost)": "0"} {
		if got := describe(compileWithGaps(t, text).Recall(gapInputs)); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

func TestWhatAFormulaCanDoWithoutASlot(t *testing.T) {
	missing := func(slot int) bool { return gapNames[slot] == "lost" }
	for text, want := range map[string]struct{ canBeTrue, needs bool }{
		"yes": {true, false}, "lost": {false, true}, "not lost": {false, true}, "lost > 1": {false, true}, "lost in [1, 2]": {false, true},
		"yes || lost": {true, true}, "yes && lost": {false, true}, "not (yes && lost)": {true, true}, "not (yes || lost)": {false, true},
		"lost ?? 1": {true, false}, "lost ?? 0": {false, false}, "yes && not (lost ?? 0)": {true, false},
		"valid(lost) ? lost : 50": {true, false}, "valid(lost) && yes": {false, false}, "not valid(lost) || lost": {true, false}, "yes ? lost : 1": {true, true},
	} {
		if f := compileWithGaps(t, text); f.CanBeTrueWithout(missing) != want.canBeTrue || f.Needs(missing) != want.needs {
			t.Errorf("%s: can be true %v, needs it %v; want %+v", text, f.CanBeTrueWithout(missing), f.Needs(missing), want)
		}
	}
}
