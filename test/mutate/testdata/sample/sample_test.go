package sample

import (
	"fmt"
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"scripted": func() { fmt.Println(scripted(2)) }})
}

func TestScripts(t *testing.T) { testscript.Run(t, testscript.Params{Dir: "testdata/script"}) }

func TestAll(t *testing.T) {
	if os.Getenv("SAMPLE_BROKEN") != "" || clamp(9, 5) != 5 || clamp(-1, 5) != 0 || with(1, 2) != 5 {
		t.Fail()
	}
	// No negative number comes before a positive one.
	if anyNegative([]float64{0, 1}) || !anyNegative([]float64{1, -1}) {
		t.Fail()
	}
}
