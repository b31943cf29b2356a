package scenario

import (
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/status"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/text/yamlfile/yamltest"
	"github.com/lightgw/lightgw/safety"
)

func sampleConfig(t testing.TB) *config.Config {
	t.Helper()
	cfg, problems := configfile.Load("../../config/configfile/testdata/version1.yaml")
	if cfg == nil {
		t.Fatal(problems)
	}
	return cfg
}

func loadText(text string, cfg *config.Config) (*Scenario, []config.Problem) {
	return LoadFS(fstest.MapFS{"s.yaml": {Data: []byte(text)}}, "s.yaml", cfg)
}

func TestVersion1(t *testing.T) {
	const path, s = "testdata/version1.yaml", time.Second
	cfg := sampleConfig(t)
	lights, drive := cfg.DBC.ByName("Lights"), cfg.DBC.ByName("Drive")
	want := &Scenario{
		Path: path, Duration: 90 * s,
		Sends: []Send{
			{Message: lights, Signals: []SignalValue{
				{lights.Signal("Brake"), 1}, {lights.Signal("Dimmer"), 12.5}, {lights.Signal("Position"), 1}, {lights.Signal("Wide"), 256},
			}},
			{Message: drive, Signals: []SignalValue{{drive.Signal("Housing"), -10}, {drive.Signal("Gear"), 2}}},
			{At: s, Message: lights, Corrupt: BadChecksum},
			{At: 2 * s, Message: lights, Corrupt: BadCounter},
			{At: 3 * s, Message: drive, Corrupt: BadLength},
			{At: 4 * s, Message: drive},
			{At: 8 * s, Message: lights, Stop: true},
		},
		Injections: []Injection{
			{At: s / 2, Fault: sim.Fault{Kind: sim.Overheat, Chip: 2, Value: 145, Rate: 10}},
			{At: 2 * s, Until: 4 * s, Fault: sim.Fault{Kind: sim.Open, Output: 3}},
			{At: 3 * s, Fault: sim.Fault{Kind: sim.WeakSupply, Chip: 1, Value: 3.3}},
		},
		Ambients: []Ambient{{0, -40}, {5 * s, 105}},
		Expectations: []Expectation{
			{File: path, Line: 20, Timing: At, From: s, Until: s, Subject: OfLamp, Lamp: 2, Level: 1},
			{File: path, Line: 21, Timing: Throughout, Until: 2 * s, Subject: OfLamp, Lamp: 3, Tolerance: 0.02, HasTolerance: true},
			{File: path, Line: 22, Timing: Within, From: 2 * s, Until: 2*s + s/10, Subject: OfFault, Fault: safety.Open, Target: "left.3", Active: true},
			{File: path, Line: 23, Timing: At, From: 5 * s, Until: 5 * s, Subject: OfFault, Fault: safety.PWMMissing, Target: "left.pwm1"},
			{File: path, Line: 24, Timing: Never, Subject: OfFault, Fault: safety.Short, Active: true},
			{File: path, Line: 25, Timing: Never, From: s, Until: 8 * s, Subject: OfMode, Mode: status.LimpHome},
		},
	}
	if got, problems := Load(path, cfg); len(problems) > 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("%v\n got %+v\nwant %+v", problems, got, want)
	}
}

func TestMultiplexersComeFirst(t *testing.T) {
	cfg := sampleConfig(t)
	cfg.Publish = nil
	paged := cfg.DBC.ByName("Paged")
	want := []SignalValue{{paged.Signal("Page"), 2}, {paged.Signal("Second"), 7}}
	for _, signals := range []string{"{Second: 7, Page: 2}", "{Second: 7}"} {
		s, problems := loadText("send: [{at: 0s, message: Paged, signals: "+signals+"}]", cfg)
		if s == nil || !reflect.DeepEqual(s.Sends[0].Signals, want) {
			t.Fatalf("%s: got %+v, %v", signals, s, problems)
		}
		if len(problems) != 1 || !strings.Contains(problems[0].String(), "warning: the configuration reads nothing of Paged") {
			t.Errorf("%s: got %v", signals, problems)
		}
	}
}

func TestEveryKindOfFaultHasItsTargets(t *testing.T) {
	want := map[string]string{}
	for kinds, targets := range map[string]string{
		"ground_short": "left.0 left.1 left.3 left.4 left.11 tür.2",
		"rext":         "left tür",
		"open short":   "left.0 left.1 left.3 left.4 left.11 centre.0 tür.2",
		"weak_supply heat_warning heat_shutdown reset register": "left centre tür",
		"pwm_missing":                           "left.pwm0 left.pwm1",
		"pwm_error":                             "tail rear",
		"chain_broken chain_mismatch bus_error": "/dev/spidev0.0 /dev/spidev1.0",
		"timeout":                               "Lights Drive",
		"checksum counter":                      "Lights",
		"length":                                "Lights Doors Drive",
		"can_down bus_off":                      "can1",
	} {
		for kind := range strings.FieldsSeq(kinds) {
			want[kind] = targets
		}
	}
	l := newLoader(sampleConfig(t))
	for _, kind := range safety.FaultKinds() {
		if got := strings.Join(l.targetsOf(kind).all, " "); got != want[kind.String()] {
			t.Errorf("%v: got %q, want %q", kind, got, want[kind.String()])
		}
	}
}

func TestFaultThatCannotBeFound(t *testing.T) {
	cfg := sampleConfig(t)
	cfg.Messages[0].E2E = nil
	_, problems := loadText("expect: [{never: true, fault: checksum}]", cfg)
	if len(problems) != 1 || !strings.Contains(problems[0].Text, "can never report checksum") {
		t.Errorf("got %v", problems)
	}
}

func TestMistakes(t *testing.T) {
	cfg := sampleConfig(t)
	yamltest.Mistakes(t, "testdata/mistakes.txtar", func(text string) []config.Problem {
		s, problems := loadText(text, cfg)
		yamltest.CheckProblems(t, s != nil, problems)
		return problems
	})
}

func FuzzLoad(f *testing.F) {
	yamltest.Seed(f, "testdata/mistakes.txtar")
	sample, err := os.ReadFile("testdata/version1.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(sample))
	cfg := sampleConfig(f)
	f.Fuzz(func(t *testing.T, text string) {
		s, problems := loadText(text, cfg)
		yamltest.CheckProblems(t, s != nil, problems)
		if s == nil {
			return
		}
		for _, send := range s.Sends {
			for _, v := range send.Signals {
				if err := v.Signal.Encode(send.Message.InitialPayload(), v.Value); err != nil {
					t.Error(err)
				}
			}
		}
		for _, i := range s.Injections {
			if err := i.Fault.Check(); err != nil || i.Fault.Kind == "" || i.Until != 0 && i.Until <= i.At {
				t.Errorf("%+v: %v", i, err)
			}
		}
		for _, e := range s.Expectations {
			if e.Until < e.From && e.Timing != Never || s.Duration > 0 && e.Until > s.Duration {
				t.Errorf("%+v", e)
			}
		}
	})
}
