package configfile

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/lightgw/lightgw/internal/config"
)

func loadLampNamedA(lamp string) (*config.Config, []config.Problem) {
	return LoadFS(fstest.MapFS{
		"c.dbc": {Data: []byte("BO_ 256 M: 1 B\n SG_ Brake : 0|1@1+ (1,0) [0|1] \"\" G\n")},
		"c.yaml": {Data: []byte("version: 1\ncan: {dbc: c.dbc, messages: {M: {timeout: 1s}}}\n" +
			"buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}]}]\nlamps: {a: {" + lamp + "}}\n")},
	}, "c.yaml")
}

func TestLens(t *testing.T) {
	for keys, want := range map[string]string{
		`outputs: c.0`:                  "f5a623",
		`outputs: c.0, lens: Red`:       "f02d22",
		`outputs: c.0, lens: "#0080ff"`: "0080ff",
		`outputs: c.0, lens: whte`:      `did you mean "white"?`,
		`outputs: c.0, lens: magenta`:   `use amber, red, white, yellow, green, blue, or a colour such as "#ff8000"`,
		`outputs: c.0, lens: "#12"`:     "is not a color",
		`outputs: c.0, lens: "#000"`:    "a black lens",
		`rgb: [[c.0-2]], lens: red`:     "lens is not for an rgb lamp",
	} {
		cfg, problems := loadLampNamedA(keys + ", rules: [{when: Brake, level: 100%}]")
		got := fmt.Sprint(problems)
		if cfg != nil {
			got = fmt.Sprintf("%x", cfg.Lamps[0].LensColor())
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", keys, got, want)
		}
	}
}

func TestRuleNames(t *testing.T) {
	for rules, want := range map[string]string{
		"{level: Brake * 50}":                                               "always",
		"{when: Brake, level: 100%}, {level: 5%}":                           "otherwise",
		`{when: "Brake  ==\n 1", level: 100%}`:                              "Brake == 1",
		"{when: " + strings.Repeat("Brake && ", 12) + "Brake, level: 100%}": strings.Repeat("Brake && ", 8) + "Brake &…",
	} {
		cfg, problems := loadLampNamedA("outputs: c.0, rules: [" + rules + "]")
		if cfg == nil {
			t.Fatal(problems)
		}
		if lamp := &cfg.Lamps[0]; lamp.RuleName(len(lamp.Rules)-1) != want {
			t.Errorf("%s: got %q, want %q", rules, lamp.RuleName(len(lamp.Rules)-1), want)
		}
	}
}
