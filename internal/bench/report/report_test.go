package report

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lightgw/lightgw/internal/bench/replay"
	"github.com/lightgw/lightgw/internal/bench/scenario"
	"github.com/lightgw/lightgw/internal/bench/timeline"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
)

var update = flag.Bool("update", false, "rewrite the expected reasons")

const whyPath = "testdata/why.txtar"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func play(t *testing.T, archive *txtar.Archive, name string) *Report {
	t.Helper()
	folder := t.TempDir()
	must(t, txtar.Write(archive, folder))
	path := folder + "/" + name + ".yaml"
	if _, err := os.Stat(path); err != nil {
		path = folder + "/c.yaml"
	}
	cfg, problems := configfile.Load(path)
	if cfg == nil {
		t.Fatal(problems)
	}
	options := replay.Options{Entry: func(*timeline.Entry) {}}
	options.Scenario, problems = scenario.Load(folder+"/"+name+".scenario", cfg)
	if options.Scenario == nil {
		t.Fatal(problems)
	}
	r := Attach(cfg, &options)
	_, err := replay.Run(cfg, options)
	must(t, err)
	return r
}

func (r *Report) story() string {
	var s strings.Builder
	for _, l := range r.lamps {
		for i := 1; i < len(l.Why); i++ {
			why := r.why.reasons[l.Why[i]]
			fmt.Fprintf(&s, "%s %.3f %5.1f  [%s] %s", l.Name, l.Steps.times[i].Seconds(), l.Steps.values[i], why.Kind, why.Text)
			for _, also := range why.Also {
				fmt.Fprintf(&s, " +[%s]", also.Kind)
			}
			s.WriteByte('\n')
		}
	}
	return s.String()
}

func TestReasons(t *testing.T) {
	archive, err := txtar.ParseFile(whyPath)
	must(t, err)
	for i, file := range archive.Files {
		name, isWant := strings.CutSuffix(file.Name, ".want")
		if !isWant {
			continue
		}
		if got := play(t, archive, name).story(); *update {
			archive.Files[i].Data = []byte(got)
		} else if got != string(file.Data) {
			t.Errorf("%s: got\n%swant\n%s", name, got, file.Data)
		}
	}
	if *update {
		must(t, os.WriteFile(whyPath, txtar.Format(archive), 0o600))
	}
}

func TestALampListsItsValuesAndTheSignalsBehindThem(t *testing.T) {
	archive, err := txtar.ParseFile(whyPath)
	must(t, err)
	r := play(t, archive, "memory")
	lanes := slices.Concat(r.signals, r.values)
	for lamp, want := range []string{"[values.home Brake]", "[Speed Brake]", "[values.lit Brake]", "[values.home Dim Brake]", "[Turn]"} {
		if got := config.Names(r.lamps[lamp].Reads, func(slot int) string { return lanes[slot].Name }); fmt.Sprint(got) != want {
			t.Errorf("%s reads %v, want %s", r.lamps[lamp].Name, got, want)
		}
	}
	home := r.values[0]
	if got := fmt.Sprint(*home.Steps, *home.Health); got != "{[0 100000000 700000000] [0 1 0]} {[0 3200000000] [0 2]}" {
		t.Errorf("values.home is %s", got)
	}
}

func TestALampListsTheWiredInputsBehindIt(t *testing.T) {
	archive, err := txtar.ParseFile(whyPath)
	must(t, err)
	r, names := play(t, archive, "wired"), map[int]string{}
	for _, group := range r.groups() {
		for _, l := range group.Lanes {
			if l.Slot != nil {
				names[*l.Slot] += l.Name
			}
		}
	}
	for lamp, want := range []string{"[Brake inputs.brake]", "[values.hot inputs.temp]"} {
		if got := config.Names(r.lamps[lamp].Reads, func(slot int) string { return names[slot] }); fmt.Sprint(got) != want {
			t.Errorf("%s reads %v, want %s", r.lamps[lamp].Name, got, want)
		}
	}
	temp := r.wired[1]
	if got := fmt.Sprint(temp.Steps.times, temp.Steps.values, temp.Health.times, temp.Health.values); got != "[0s 200ms] [NaN 90] [0s 100ms 200ms 2s] [1 2 0 2]" {
		t.Errorf("inputs.temp is %s", got)
	}
}

func TestDieTemperatureFollowsTheBoard(t *testing.T) {
	archive, err := txtar.ParseFile(whyPath)
	must(t, err)
	die, checked := play(t, archive, "heat").dies[0].Steps, 0
	for i := 1; i < len(die.times); i++ {
		if from, to := die.times[i-1], die.times[i]; from > 500*time.Millisecond && to < time.Second {
			checked++
			if rate := (die.values[i] - die.values[i-1]) / (to - from).Seconds(); math.Abs(rate-200) > 5 {
				t.Errorf("at %v the die warms by %g °C/s, want the injected 200", to, rate)
			}
		}
	}
	if checked < 8 {
		t.Errorf("half a second has only %d samples", checked)
	}
}

func TestSeriesKeepsWhatJSONHasNoNumberFor(t *testing.T) {
	s := startingAt(0)
	for i, value := range []float64{1, 1, math.NaN(), math.Inf(-1), 0.30000000000000004} {
		s.set(time.Duration(i)*time.Millisecond, value)
	}
	if got, err := json.Marshal(s); string(got) != `[0,1,2000,"NaN",1000,"-Infinity",1000,0.3]` {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestEachSignalIsHatchedByItsOwnState(t *testing.T) {
	r := play(t, txtar.Parse([]byte(`-- c.dbc --
BO_ 256 Pedals: 1 ESC
 SG_ Brake : 0|2@1+ (1,0) [0|1] "" LGW
 SG_ Clutch : 2|1@1+ (1,0) [0|1] "" LGW
BA_ "GenMsgCycleTime" BO_ 256 100;
-- c.yaml --
version: 1
can: {dbc: c.dbc, signals: {Brake: {valid: dbc}}}
buses: [{spi: /dev/spidev0.0, chips: [{name: c, type: bd18378, rext: 20k}]}]
lamps: {stop: {outputs: [c.0], rules: [{when: Brake && Clutch, level: 100%}]}}
-- s.scenario --
duration: 5s
send:
  - {at: 0.5s, message: Pedals}
  - {at: 1.5s, message: Pedals, signals: {Brake: 3}}
  - {at: 2s, message: Pedals, stop: true}
  - {at: 3s, message: Pedals}
  - {at: 4s, message: Pedals, signals: {Brake: 0}}
`)), "s")
	// 0 is valid, 1 pending and 2 lost.
	for slot, want := range []string{"[0s 500ms 1.5s 4s] [1 0 2 0]", "[0s 500ms 2.2s 3s] [1 0 2 0]"} {
		if l := r.signals[slot]; fmt.Sprint(l.Health.times, l.Health.values) != want {
			t.Errorf("%s: got %v, want %s", l.Name, *l.Health, want)
		}
	}
}
