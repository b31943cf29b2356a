package check_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/tools/check"
)

// Each of the ten outputs drops 5 V at 20 mA, which makes 1 W in all.
func TestTheHeatOfAChip(t *testing.T) {
	const lit = "rules: [{level: 100%}]"
	for name, test := range map[string]struct{ chip, lamp, want string }{
		"on a typical board":    {"", lit, "c 1.00 W 26 K/W (assumed) 111 C 130 C"},
		"on a known board":      {", theta_ja: 40", lit, "c 1.00 W 40 K/W 125 C 130 C"},
		"with trimmed outputs":  {", theta_ja: 40", "trim: {c.0-4: 50%}, " + lit, "c 0.75 W 40 K/W 115 C 130 C"},
		"flashing in limp-home": {", theta_ja: 40", "limp_home: {level: 100%, flash: 1Hz}, rules: [{level: 10%}]", "c 0.50 W 40 K/W 105 C 130 C"},
	} {
		t.Run(name, func(t *testing.T) {
			cfg, problems := configfile.LoadFS(fstest.MapFS{
				"car.dbc": {Data: []byte(`VERSION ""`)},
				"car.yaml": {Data: []byte(`version: 1
can: {dbc: car.dbc}
buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k, vled: 7V` + test.chip + `}]}]
lamps: {fog: {outputs: [c.0-9], current: 20mA, vf: 2V, ` + test.lamp + `}}`)},
			}, "car.yaml")
			if cfg == nil {
				t.Fatal(problems)
			}
			var out strings.Builder
			if err := check.Write(&out, cfg); err != nil {
				t.Fatal(err)
			}
			_, row, _ := strings.Cut(out.String(), "CHIP WARNS AT")
			if got := strings.Join(strings.Fields(row), " "); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}
