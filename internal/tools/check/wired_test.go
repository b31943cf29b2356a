package check_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/tools/check"
)

func TestWarningsAboutWiredInputs(t *testing.T) {
	for _, test := range []struct{ when, level, more, want string }{
		{"Unlock || inputs.wire", "100", "", ""},
		{"Unlock && !inputs.wire", "100", "", ""}, // a lost wire is a fault, and brings limp-home
		{"pulse(inputs.wire, 1s)", "100", "", ""},

		{"inputs.wire", "inputs.lux / 10", "", "level reads the input lux, so it is skipped while that is missing, even if its when is true; give a fallback value, as in (inputs.lux ?? 100)"},
		{"inputs.wire", "(inputs.lux ?? 1000) / 10", "", ""},
		{"inputs.wire && inputs.lux > 0", "inputs.lux / 10", "", ""},
		{"inputs.wire", "on_delay(inputs.lux > 5, 1s) ? 100 : 50", "", "level reads the input lux"},
		{"Unlock || inputs.wire", "inputs.wire ? 100 : 50", "", "level reads the input wire"},
		{"inputs.wire", "Lock ? 100 : 50", "", "level reads Body"},

		{"inputs.wire && !Crash", "100", "", "this rule waits for Event"},
		{"latch(Crash, !inputs.wire)", "100", "", "this latch waits for Event"},
		{"latch(inputs.wire, Lock)", "100", "", "stays set"},

		{"Unlock", "100", "", "car.yaml:4:10: warning: nothing reads the line wire"},
		{"Unlock", "100", "values: {watched: inputs.wire}", ""},
		{"Unlock", "100", "safety: {supervise_when: inputs.wire}", ""},
	} {
		cfg, problems := configfile.LoadFS(fstest.MapFS{
			"car.dbc": {Data: []byte(memoryDBC)},
			"car.yaml": {Data: []byte(`version: 1
can: {dbc: car.dbc, messages: {Event: {timeout: none}}}
buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}]}]
inputs: {wire: {gpio: GPIO5}, lux: {iio: opt3001/illuminance}}
lamps: {a: {outputs: [c.0], rules: [{when: '` + test.when + "', level: '" + test.level + "'}]}}\n" + test.more)},
		}, "car.yaml")
		if cfg == nil {
			t.Fatal(problems)
		}
		got := append(check.Warnings(cfg), problems...)
		if test.want == "" && len(got) > 0 || test.want != "" && (len(got) != 1 || !strings.Contains(got[0].String(), test.want)) {
			t.Errorf("%s, %s: got %v, want %q", test.when, test.level, got, test.want)
		}
	}
}
