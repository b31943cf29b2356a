package check_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/tools/check"
)

const memoryDBC = `VERSION ""
BO_ 1 Body: 1 BCM
 SG_ Ignition : 0|1@1+ (1,0) [0|1] "" LGW
 SG_ Unlock : 1|1@1+ (1,0) [0|1] "" LGW
 SG_ Lock : 2|1@1+ (1,0) [0|1] "" LGW
BO_ 2 Event: 1 BCM
 SG_ Crash : 0|1@1+ (1,0) [0|1] "" LGW
BO_ 3 Feedback: 1 LGW
 SG_ Seen : 0|1@1+ (1,0) [0|1] "" BCM
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;
BA_ "GenMsgCycleTime" BO_ 1 100;
`

func TestWarningsAboutMemory(t *testing.T) {
	const lamp = "rules: [{when: values.x, level: 100%}]"
	for _, test := range []struct{ x, lamp, more, want string }{
		{"latch(Unlock, Lock)", lamp, "", "the latch on line 4 stays set"},
		{"on_delay(latch(Unlock, false), 1h)", lamp, "", "the latch on line 4 stays set"},
		{"Ignition && latch(Unlock, false)", lamp, "", "is never reset"},
		{"latch(Unlock, Lock) && latch(Lock, Ignition)", lamp, "", "stays set"},
		{"off_delay(!values.x, 1s)", lamp, "", "keeps its loop going"},
		{"latch(Unlock, Lock || !Ignition)", lamp, "", ""},
		{"Ignition && latch(Unlock, Lock)", lamp, "", ""},
		{"latch(Unlock, Lock || on_delay(values.x, 10min))", lamp, "", ""},
		{"latch(Unlock, on_delay(lamps.a.level > 0, 10min))", lamp, "", ""},
		{"latch(!Unlock, Lock)", lamp, "", ""}, // the signal keeps it lit
		{"latch(Unlock, Lock)", "rules: [{when: '!Ignition', level: off}, {when: values.x, level: 100%}]", "", ""},
		{"off_delay(Unlock, 1h)", lamp, "", ""},
		{"off_delay(Unlock || values.x, 1s)", lamp, "", "the off_delay on line 4 keeps its loop going"},
		{"off_delay(on_delay(!values.x, 1s), 1s)", lamp, "", "keeps its loop going"},
		{"off_delay(on_delay(Ignition && !values.x, 1s), 1s)", lamp, "", ""},
		{"Unlock", "rules: [{when: 'off_delay(Unlock || lamps.a.flashing, 1s)', level: 100%, flash: 1Hz}]", "", "keeps its loop going"},

		{"rose(Unlock) && Ignition", lamp, "", "matches only for an instant"},
		{"rose(Unlock) || Ignition", lamp, "", ""},
		{"rose(Unlock)", "rules: [{when: values.x, level: 100%, flash: 1Hz, min_flashes: 2}]", "", ""},
		{"Unlock", lamp, "publish: {Feedback: {signals: {Seen: changed(Lock)}}}", "Seen is true only for an instant"},

		{"pulse(Crash, 1s)", lamp, "", "this pulse misses the first frame of Event"},
		{"pulse(Crash ?? 0, 1s)", lamp, "", ""},
		{"latch(Ignition, Crash || !Ignition)", lamp, "", "this latch waits for Event"},
		{"off_delay(Crash, 1s)", lamp, "", ""},
		{"Ignition && !off_delay(Crash, 1s)", lamp, "", "this rule waits for Event"},
		{"Ignition && !off_delay(Crash ?? 0, 1s)", lamp, "", ""},
	} {
		cfg, problems := configfile.LoadFS(fstest.MapFS{
			"car.dbc": {Data: []byte(memoryDBC)},
			"car.yaml": {Data: []byte(`version: 1
can: {dbc: car.dbc, messages: {Event: {timeout: none}}}
buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}]}]
values: {x: '` + test.x + `'}
lamps: {a: {outputs: [c.0], ` + test.lamp + "}}\n" + test.more)},
		}, "car.yaml")
		if cfg == nil {
			t.Fatal(problems)
		}
		got := check.Warnings(cfg)
		if test.want == "" && len(got) > 0 || test.want != "" && (len(got) != 1 || !strings.Contains(got[0].String(), test.want)) {
			t.Errorf("%s, %s: got %v, want %q", test.x, test.lamp, got, test.want)
		}
	}
}
