package safety_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/lightgw/lightgw/safety"
)

// A later release may send a kind that this one does not know.
func TestAnUnknownKindIsNamedByItsNumber(t *testing.T) {
	for _, number := range []int{len(safety.FaultKinds()) + 1, 255} {
		if got, want := safety.FaultKind(number).String(), fmt.Sprintf("fault_%d", number); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestOnlyTheNamesOfFaultsAreParsed(t *testing.T) {
	for _, name := range []string{"none", "", "Open", "fault_255"} {
		if kind, ok := safety.ParseFaultKind(name); ok || kind != safety.NoFault {
			t.Errorf("%q gives %v, %t", name, kind, ok)
		}
	}
}

func TestEveryKindHasARowAndOneName(t *testing.T) {
	for i, kind := range safety.FaultKinds() {
		if int(kind) != i+1 {
			t.Fatalf("kind %d has no row", i+1)
		}
	}
	for spec := range safety.FaultSpecs() {
		if kind, _ := safety.ParseFaultKind(spec.Name); kind != spec.Kind || kind.String() != spec.Name {
			t.Errorf("%s is the name of kind %d and of %d (%v)", spec.Name, spec.Kind, kind, kind)
		}
		if ofDriver := spec.Scope == safety.OfLamp || spec.Scope == safety.OfChip; ofDriver != (spec.Test != 0) {
			t.Errorf("%s: only faults of lamps and chips have a driver's test, and all of them do", spec.Name)
		}
	}
}

// A flag that Has does not know would never be reported.
func TestEachFlagOfAChipIsOneKindOfItsFaults(t *testing.T) {
	for i := range reflect.TypeFor[safety.ChipFaults]().NumField() {
		var faults safety.ChipFaults
		field := reflect.ValueOf(&faults).Elem().Field(i)
		if field.Kind() != reflect.Bool {
			continue
		}
		field.SetBool(true)
		found := slices.DeleteFunc(slices.Collect(safety.FaultSpecs()), func(f safety.FaultSpec) bool { return f.Scope != safety.OfChip || !faults.Has(f.Kind) })
		if len(found) != 1 {
			t.Errorf("%+v has %v", faults, found)
		}
	}
}

func TestAChipHasNoFaultOfAnotherScopeOrOfAnUnknownKind(t *testing.T) {
	faults := safety.ChipFaults{NoAnswer: true}
	for number := range 256 {
		if kind := safety.FaultKind(number); faults.Has(kind) != (kind == safety.NoAnswer) {
			t.Errorf("Has(%v) is %t", kind, faults.Has(kind))
		}
	}
}
