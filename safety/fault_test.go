package safety_test

import (
	"fmt"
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
