package replay

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/bench/logfile"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

// Byte 1 has three meanings. Byte 2 has two more, under a second multiplexer.
const pagedDBC = `
BO_ 256 Paged: 3 BCM
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" GW
 SG_ Brake m0 : 8|8@1+ (1,0) [0|0] "" GW
 SG_ Fog m1 : 8|1@1+ (1,0) [0|0] "" GW
 SG_ Reverse m1 : 9|1@1+ (1,0) [0|0] "" GW
 SG_ Dim m1 : 12|2@1+ (1,0) [0|0] "" GW
 SG_ Side m2M : 8|8@1+ (1,0) [0|0] "" GW
 SG_ Left m0 : 16|8@1+ (1,0) [0|0] "" GW
 SG_ Right m1 : 16|4@1+ (1,0) [0|0] "" GW
BA_DEF_ SG_ "GenSigStartValue" INT 0 255;
BA_ "GenSigStartValue" SG_ 256 Dim 3;
SG_MUL_VAL_ 256 Brake Page 0-0;
SG_MUL_VAL_ 256 Fog Page 1-1;
SG_MUL_VAL_ 256 Reverse Page 1-1;
SG_MUL_VAL_ 256 Dim Page 1-1;
SG_MUL_VAL_ 256 Side Page 2-2;
SG_MUL_VAL_ 256 Left Side 0-0;
SG_MUL_VAL_ 256 Right Side 1-1;
`

const pagedConfig = `
version: 1
can: {dbc: paged.dbc, messages: {Paged: {timeout: none}}}
buses: [{spi: /dev/spidev0.0, chips: [{name: left, type: bd18378, rext: 20k}]}]
lamps:
  stop: {outputs: [left.0], rules: [{when: Brake, level: 100%}]}
`

func loadPaged(t *testing.T, scenarioText string) (*config.Config, *scenario.Scenario) {
	t.Helper()
	files := fstest.MapFS{"paged.dbc": {Data: []byte(pagedDBC)}, "c": {Data: []byte(pagedConfig)}, "s": {Data: []byte(scenarioText)}}
	cfg, problems := configfile.LoadFS(files, "c")
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	s, problems := scenario.LoadFS(files, "s", cfg)
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	return cfg, s
}

func TestMultiplexedSignalsKeepTheirOwnValues(t *testing.T) {
	steps := []struct{ signals, frame string }{
		{"Reverse: 1", "100#013200"}, // Fog and Dim have their start values, not the bits of the log's Brake
		{"Page: 0", "100#00FF00"},    // Brake is as logged
		{"Fog: 1", "100#013300"},
		{"Left: 0xAB", "100#0200AB"},
		{"Right: 5", "100#020105"},
		{"Brake: 1", "100#000100"},
		{"Page: 2", "100#020105"},
		{"Side: 0", "100#0200AB"},
	}
	text, want := "send:\n", []string{"100#00FF00"}
	for i, step := range steps {
		text += fmt.Sprintf("  - {at: %dms, message: Paged, signals: {%s}}\n", i+1, step.signals)
		want = append(want, step.frame)
	}
	cfg, s := loadPaged(t, text)
	log := logfile.New("log", strings.NewReader("(0.0) can0 100#00FF00\n"), logfile.Options{Monotonic: true})

	var got []string
	_, err := Transmit(cfg, log, s, Bus{
		Write: func(frame *can.Frame) error {
			got = append(got, frame.String())
			return nil
		},
		Now: func() time.Duration { return 0 }, Sleep: func(time.Duration) {},
	})
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("sent %q, %v\nwant %q", got, err, want)
	}
}

func TestOverlappingInjectionsEachLastTheirTime(t *testing.T) {
	// The LED needs 2.1 V: it is lit on 4 V, and dark on 2 V.
	cfg, s := loadPaged(t, `
send: [{at: 0s, message: Paged, signals: {Brake: 1}}]
inject:
  - {at: 1s, until: 6s, fault: weak_supply, target: left, value: 4V}
  - {at: 2s, until: 3s, fault: weak_supply, target: left, value: 2V}
  - {at: 4s, until: 5s, fault: weak_supply, target: left, value: 4V}
  - {at: 5500ms, until: 7s, fault: weak_supply, target: left, value: 2V}
expect:
  - {from: 2100ms, until: 2900ms, lamp: stop, level: off}
  - {from: 3100ms, until: 5400ms, lamp: stop, level: 100%}
  - {from: 5600ms, until: 6900ms, lamp: stop, level: off}
  - {from: 1100ms, until: 6900ms, fault: weak_supply, target: left}
  - {at: 8s, lamp: stop, level: 100%}
`)
	var actions []string
	result, err := Run(cfg, Options{Scenario: s, Entry: func(e *timeline.Entry) {
		if e.Kind == timeline.Action {
			actions = append(actions, fmt.Sprintf("%v %gV %v", e.At, e.Injected.Value, e.Active))
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	for _, verdict := range result.Verdicts {
		if !verdict.Passed {
			t.Error(verdict)
		}
	}
	if want := []string{"1s 4V true", "2s 2V true", "3s 4V true", "4s 4V true", "5.5s 2V true", "7s 2V false"}; !slices.Equal(actions, want) {
		t.Errorf("actions %q\nwant   %q", actions, want)
	}
}
