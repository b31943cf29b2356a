package configfile

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/internal/text/yamlfile/yamltest"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18377"
	"github.com/lightgw/lightgw/lighting/bd18378"
)

func readFile(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// loadText loads text as c.yaml, beside the DBC files of testdata and one more.
func loadText(t testing.TB, text, moreDBC string) (*config.Config, []config.Problem) {
	t.Helper()
	files := fstest.MapFS{"c.yaml": {Data: []byte(text)}, "more.dbc": {Data: []byte(moreDBC)}}
	for _, name := range []string{"body.dbc", "flawed.dbc", "clashing.dbc"} {
		files[name] = &fstest.MapFile{Data: []byte(readFile(t, name))}
	}
	return LoadFS(files, "c.yaml")
}

func mustLoad(t *testing.T, text string) *config.Config {
	t.Helper()
	cfg, problems := loadText(t, text, "")
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	return cfg
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// evaluate gives each input the value under its name, or 0.
func evaluate(cfg *config.Config, f *formula.Formula, given map[string]float64) float64 {
	values := make([]formula.Input, len(cfg.Inputs))
	for slot, input := range cfg.Inputs {
		switch input.Kind {
		case config.SignalValue:
			values[slot].Value = given[cfg.Messages[input.Index].Name+"."+input.Signal.Name]
		case config.LampFailed:
			values[slot].Value = given[cfg.Lamps[input.Index].Name+" failed"]
		case config.LampLevel:
			values[slot].Value = given[cfg.Lamps[input.Index].Name+" level"]
		case config.ChipDerated:
			values[slot].Value = given[cfg.Chips[input.Index].Name+" derated"]
		case config.LimpHome:
			values[slot].Value = given["limp home"]
		default:
		}
	}
	return f.Eval(values).Value
}

func checkVersion1(t *testing.T, cfg *config.Config) {
	t.Helper()
	at := func(line, column int) config.Position {
		return config.Position{File: cfg.Path, Line: line, Column: column}
	}
	const ms = time.Millisecond
	crc, counter := e2e.Field{Start: 0, Bits: 8}, e2e.Field{Start: 8, Bits: 4}

	equal(t, "interface", cfg.Interface, "can1")
	equal(t, "messages", cfg.Messages, []config.Message{
		{Message: cfg.DBC.ByName("Lights"), Timeout: 250 * ms, E2E: &e2e.Config{
			Profile: e2e.AUTOSAR11, DataID: 0x123, IDMode: e2e.Nibble, Length: 8, CRC: crc, Counter: counter, MaxDelta: 2,
		}, Codes: config.Codes{DTC: 0xE7DE, DID: 0xE7DE}},
		{Message: cfg.DBC.ByName("Doors"), Timeout: 0, E2E: nil, Codes: config.Codes{DTC: 0xE92E, DID: 0xE92E}},
		{Message: cfg.DBC.ByName("Drive"), Timeout: 60 * ms, E2E: nil, Codes: config.Codes{DTC: 0xEA8B, DID: 0xEA8B}},
	})
	equal(t, "lines", cfg.Lines, []config.Line{{Name: "tail", Chip: 0, Channel: 0, Period: 5 * ms, Codes: config.Codes{DTC: 0xCC5D, DID: 0}, Source: at(14, 3)}, {Name: "rear", Chip: 2, Channel: 1, Period: ms, Codes: config.Codes{DTC: 0xCC36, DID: 0}, Source: at(15, 3)}})
	equal(t, "buses", cfg.Buses, []config.Bus{
		{Device: "/dev/spidev0.0", Kind: lighting.DaisyChain, Family: config.FamilyOf(bd18377.Part()), ClockHz: 150_000, ErrorPin: "gpiochip0:5", Chips: []int{0, 1}, Codes: config.Codes{DTC: 0xC69D, DID: 0}},
		{Device: "/dev/spidev1.0", Kind: lighting.DaisyChain, Family: config.FamilyOf(bd18378.Part()), ClockHz: 500_000, Chips: []int{2}, Codes: config.Codes{DTC: 0xC4AA, DID: 0}},
	})
	equal(t, "chips", cfg.Chips, []config.Chip{
		{Name: "left", Part: bd18378.Part(), RExt: 20e3, Lines: []int{0, 1}, VLED: 5, ThetaJA: 26, Codes: config.Codes{DTC: 0xD768, DID: 0xD768}, Source: at(21, 9)},
		{Name: "centre", Part: bd18377.Part(), Position: 1, RExt: 15e3, Lines: []int{1}, VLED: 9, ShutdownOverride: true, Codes: config.Codes{DTC: 0xDA75, DID: 0xDA75}, Source: at(22, 9)},
		{Name: "tür", Part: bd18378.Part(), Bus: 1, RExt: 12.5e3, Codes: config.Codes{DTC: 0xD16A, DID: 0xD16A}, Source: at(26, 9)},
	})
	var lamps []config.Lamp
	for _, lamp := range cfg.Lamps {
		lamp.Rules = nil
		lamps = append(lamps, lamp)
	}
	equal(t, "lamps", lamps, []config.Lamp{
		{
			Name: "tail-left", Outputs: []config.Output{{Chip: 0, Channel: 0, Input: 0, Amps: 0.025, Trim: 1}, {Chip: 0, Channel: 1, Input: 0, Amps: 0.025, Trim: 1}, {Chip: 0, Channel: 3, Input: 0, Amps: 0.025, Trim: 1}},
			Vf: 2.4, LimpHome: white(0.2, lighting.Flash{}), DerateFloor: 0.6, Codes: config.Codes{DTC: 0x5F84, DID: 0x5F84}, Source: at(29, 3),
		},
		{Name: "tail-right", Outputs: []config.Output{{Chip: 0, Channel: 4, Input: 0, Amps: 0.025, Trim: 1}}, Vf: 2.4, LimpHome: config.Fallback{Hold: true, Setting: white(0, lighting.Flash{}).Setting}, DerateFloor: 0.6, Codes: config.Codes{DTC: 0x9393, DID: 0x9393}, Source: at(39, 3)},
		{
			Name: "turn", Outputs: []config.Output{{Chip: 0, Channel: 11, Input: 1, Amps: 0.03, Trim: 1}, {Chip: 1, Channel: 0, Input: 0, Amps: 0.04, Trim: 1}},
			LimpHome: white(0.5, lighting.Flash{Period: 500 * ms, Lit: 250 * ms}), AllOff: true, Codes: config.Codes{DTC: 0x8347, DID: 0x8347}, Source: at(43, 3),
		},
		{Name: "3rd_stop", Outputs: []config.Output{{Chip: 2, Channel: 2, Input: 0, Amps: 0.048, Trim: 1}}, LimpHome: white(0, lighting.Flash{}), Codes: config.Codes{DTC: 0x9925, DID: 0x9925}, Source: at(52, 3)},
	})
	equal(t, "flash", cfg.Lamps[2].Rules[0].Flash.Period, 666_666_667)
	equal(t, "rule without when", cfg.Lamps[3].Rules[1].When, nil)
	equal(t, "on_exit", cfg.Safety.OnExit, config.ExitHold)
	equal(t, "status", cfg.Status, config.Status{ID: 0x18FF0000, Extended: true, Cycle: 50 * ms})

	feedback, paged := cfg.Publish[0], cfg.Publish[1]
	equal(t, "cycles", []time.Duration{feedback.Cycle, paged.Cycle}, []time.Duration{200 * ms, 50 * ms})
	equal(t, "published e2e", *feedback.E2E, e2e.Config{
		Profile: e2e.AUTOSAR2, DataIDs: [16]byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 255}, Length: 4, CRC: crc, Counter: counter,
	})
	equal(t, "multiplexer first", []*dbc.Signal{paged.Values[0].Signal, paged.Values[1].Signal}, []*dbc.Signal{paged.Signal("Page"), paged.Signal("Second")})

	for _, c := range []struct {
		formula   *formula.Formula
		input     string
		value     float64
		want, at0 float64
	}{
		{cfg.Lamps[1].Rules[0].When, "Lights.Brake", 1, 1, 0},
		{cfg.Lamps[1].Rules[1].When, "Doors.DoorOpen", 1, 1, 0},
		{cfg.Lamps[1].Rules[1].Level, "", 0, 20, 20},
		{cfg.Lamps[2].Rules[0].When, "Lights.Turn", 2, 1, 0},
		{cfg.Lamps[3].Rules[0].When, "tail-left failed", 1, 1, 0},
		{cfg.Lamps[3].Rules[0].Level, "turn level", 40, 40, 0},
		{cfg.Lamps[3].Rules[1].Level, "Lights.Dimmer", 50, 25, 0},
		{cfg.Safety.SuperviseWhen, "Lights.Ignition", 2, 1, 0},
		{cfg.Safety.Ambient, "", 0, 85, 85},
		{feedback.Values[0].Value, "3rd_stop failed", 1, 1, 0},
		{feedback.Values[1].Value, "tür derated", 1, 1, 0},
		{feedback.Values[2].Value, "limp home", 1, 2, 1},
		{feedback.Values[3].Value, "", 0, 50, 50},
		{paged.Values[0].Value, "", 0, 2, 2},
		{paged.Values[1].Value, "Drive.Housing", 70, 70, 0},
	} {
		got := [2]float64{evaluate(cfg, c.formula, map[string]float64{c.input: c.value}), evaluate(cfg, c.formula, nil)}
		equal(t, c.formula.String(), got, [2]float64{c.want, c.at0})
	}
}

func TestVersion1(t *testing.T) {
	cfg, problems := Load(filepath.Join("testdata", "version1.yaml"))
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	checkVersion1(t, cfg)
}

func TestAsEditorsSaveIt(t *testing.T) {
	text := readFile(t, "version1.yaml")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	windows, err := charmap.Windows1252.NewEncoder().String(strings.ReplaceAll(text, "Ω", "Ohm"))
	if err != nil {
		t.Fatal(err)
	}
	for name, saved := range map[string]string{
		"BOM": "\ufeff" + text, "UTF-16": utf16, "Windows-1252": windows,
		"CRLF":             strings.ReplaceAll(text, "\n", "\r\n"),
		"trailing spaces":  strings.ReplaceAll(text, "\n", " \t \n"),
		"no final newline": strings.TrimSpace(text),
		"decomposed":       norm.NFD.String(text),
	} {
		t.Run(name, func(t *testing.T) { checkVersion1(t, mustLoad(t, saved)) })
	}
}

const smallest = `version: 1
can: {dbc: body.dbc}
buses: [{spi: s, chips: [{name: a, type: bd18378, rext: 20k}]}]
lamps: {stop: {outputs: [a.0], rules: [{when: Brake, level: 100%}]}}
`

func TestDefaults(t *testing.T) {
	cfg := mustLoad(t, smallest)
	equal(t, "interface", cfg.Interface, "can0")
	equal(t, "clock", cfg.Buses[0].ClockHz, 1_000_000)
	equal(t, "timeout", cfg.Messages[0].Timeout, 300*time.Millisecond)
	equal(t, "status", cfg.Status, config.Status{ID: 0x500, Cycle: 100 * time.Millisecond})
	equal(t, "safety", cfg.Safety, config.Safety{OnExit: config.ExitLimpHome})
	equal(t, "ambient", rig.SpecOf(cfg).Ambient, 25)
	equal(t, "status: none", mustLoad(t, smallest+"status: none").Status.Off, true)
}

func TestDefaultStatusIDOnAReadMessage(t *testing.T) {
	text := strings.NewReplacer("body.dbc", "more.dbc, messages: {Pedals: {timeout: 1s}}").Replace(smallest)
	const pedals = "BO_ 1281 Pedals: 1 X\n SG_ Brake : 0|1@1+ (1,0) [0|1] \"\" X\n"
	_, problems := loadText(t, text, pedals)
	if len(problems) != 1 || !strings.HasPrefix(problems[0].String(), "c.yaml:2:33: the status frames take 0x500 and 0x501, but 0x501 is Pedals") {
		t.Errorf("got %v", problems)
	}
	for _, fix := range []string{"status: none", "status: {extended: true}", "status: {id: 0x502}"} {
		if _, problems := loadText(t, text+fix, pedals); len(problems) > 0 {
			t.Errorf("%s: %v", fix, problems)
		}
	}
}

func TestBigEndianChecksumWithinAByte(t *testing.T) {
	cfg := mustLoad(t, strings.Replace(smallest, "body.dbc", "body.dbc, messages: {Lights: {e2e: {profile: toyota, crc: Tail}}}", 1))
	equal(t, "crc", cfg.Messages[0].E2E.CRC, e2e.Field{Start: 56, Bits: 8})
}

func TestSimSpec(t *testing.T) {
	equal(t, "spec", rig.SpecOf(mustLoad(t, readFile(t, "version1.yaml"))), sim.Spec{
		Lines: []string{"tail", "rear"}, Ambient: 85,
		Buses: []sim.BusSpec{
			{Name: "/dev/spidev0.0", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{
				{Name: "left", Type: "bd18378", RExt: 20e3, Lines: []int{0, 1}, VLED: 5, ThetaJA: 26, Vf: []float64{2.4, 2.4, 0, 2.4, 2.4, 11: 2.1}},
				{Name: "centre", Type: "bd18377", RExt: 15e3, Lines: []int{1}, VLED: 9, Vf: []float64{7, 11: 0}},
			}},
			{Name: "/dev/spidev1.0", Kind: sim.DaisyChain, Chips: []sim.ChipSpec{{Name: "tür", Type: "bd18378", RExt: 12.5e3, VLED: 5, Vf: []float64{2: 2.1, 11: 0}}}},
		},
	})
}

func TestMistakes(t *testing.T) {
	for _, file := range []string{"testdata/mistakes.txtar", "testdata/addressed.txtar"} {
		yamltest.Mistakes(t, file, func(text string) []config.Problem {
			cfg, problems := loadText(t, text, "")
			yamltest.CheckProblems(t, cfg != nil, problems)
			return problems
		})
	}
}

func TestMissingFile(t *testing.T) {
	_, problems := Load("nowhere.yaml")
	equal(t, "problems", fmt.Sprint(problems), "[nowhere.yaml: file does not exist; check the path]")
}

func FuzzLoad(f *testing.F) {
	yamltest.Seed(f, "testdata/mistakes.txtar")
	yamltest.Seed(f, "testdata/addressed.txtar")
	f.Add(readFile(f, "version1.yaml"))
	f.Fuzz(func(t *testing.T, text string) {
		cfg, problems := loadText(t, text, "")
		yamltest.CheckProblems(t, cfg != nil, problems)
		if cfg != nil {
			checkUsable(t, cfg)
		}
	})
}

// checkUsable checks what the rest of the program takes for granted.
func checkUsable(t *testing.T, cfg *config.Config) {
	if _, err := sim.New(rig.SpecOf(cfg)); err != nil {
		t.Error(err)
	}
	taken := map[[2]int]bool{}
	for _, lamp := range cfg.Lamps {
		if len(lamp.Outputs) == 0 || len(lamp.Rules) == 0 {
			t.Errorf("lamp %s is incomplete", lamp.Name)
		}
		for _, o := range lamp.Outputs {
			chip, place := cfg.Chips[o.Chip], [2]int{o.Chip, o.Channel}
			if taken[place] || o.Amps <= 0 || o.Amps > chip.Part.FullScale(chip.RExt) || o.Input < 0 || o.Input >= max(len(chip.Lines), 1) {
				t.Errorf("lamp %s has the output %+v", lamp.Name, o)
			}
			taken[place] = true
		}
		for _, rule := range lamp.Rules {
			evaluate(cfg, rule.Level, nil)
		}
	}
	for _, p := range cfg.Publish {
		for _, v := range p.Values {
			evaluate(cfg, v.Value, nil)
		}
	}
}

func white(level float64, flash lighting.Flash) config.Fallback {
	return config.Fallback{Setting: lighting.Setting{Shade: lighting.Shade{Level: level, Color: lighting.White()}, Flash: flash}}
}
