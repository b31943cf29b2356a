package uds

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/safety"
)

func TestEveryFaultHasItsOwnFailureType(t *testing.T) {
	for _, kind := range safety.FaultKinds() {
		if !slices.ContainsFunc(Failures, func(f safety.FaultSpec) bool { return f.Kind == kind }) || kind > 31 {
			t.Errorf("%v needs a row in Failures, and a bit in a chip's faults", kind)
		}
	}
	for i, f := range Failures {
		if slices.ContainsFunc(Failures[:i], func(g safety.FaultSpec) bool { return g.Scope == f.Scope && (g.Type == f.Type || g.Kind == f.Kind) }) {
			t.Errorf("%v of a %v repeats a type or a kind", f.Kind, f.Scope)
		}
	}
}

// Test case 2 of RFC 4231.
func TestKey(t *testing.T) {
	const want = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
	if got := fmt.Sprintf("%x", Key([]byte("Jefe"), []byte("what do ya want for nothing?"))); got != want {
		t.Errorf("got %s", got)
	}
}

func TestRecordsInWords(t *testing.T) {
	layout := slices.Concat(ChipLayout, MessageLayout, OutputLayout)
	record := layout.Append(nil, 1, 0, 1<<4|1<<7, 1<<23|1, 9, 15, 70_000, 0x0A10, 0xD768, 3, 0xFE)
	values, rest, ok := layout.Split(record)
	var words []string
	for _, v := range values {
		words = append(words, v.String())
	}
	const want = "up|no|weak_supply, heat_warning|0, 23|9|timeout|65535 ms|0A10|D768|3|untested"
	if got := strings.Join(words, "|"); !ok || len(rest) > 0 || got != want {
		t.Errorf("got %s", got)
	}
	if _, _, ok := layout.Split(record[1:]); ok {
		t.Error("a short record is taken")
	}
}
