package sim_test

import (
	"go/build"
	"math"
	"strings"
	"testing"

	"github.com/lightgw/lightgw/internal/sim"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %v, want %q in it", err, want)
	}
}

func TestSharesNoCodeWithTheDrivers(t *testing.T) {
	pkg, err := build.ImportDir(".", 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range pkg.Imports {
		if strings.HasPrefix(path, "github.com/lightgw/") {
			t.Errorf("the simulator imports %s", path)
		}
	}
}

func TestNewRefusesImpossibleBoards(t *testing.T) {
	for want, change := range map[string]func(*sim.Spec, *sim.ChipSpec){
		`c1: type "bd1" is not simulated: use bd18377, bd18378, bd2808 or bd7844`: func(_ *sim.Spec, c *sim.ChipSpec) { c.Type = "bd1" },

		"resistor is 0 ohms":       func(_ *sim.Spec, c *sim.ChipSpec) { c.RExt = 0 },
		"2 PWM lines are too many": func(_ *sim.Spec, c *sim.ChipSpec) { c.Lines = []int{0, 1} },
		"PWM0 is on line 2":        func(_ *sim.Spec, c *sim.ChipSpec) { c.Lines = []int{2} },
		"13 LEDs are too many":     func(_ *sim.Spec, c *sim.ChipSpec) { c.Vf = make([]float64, 13) },
		"is NaN: give 0 or more":   func(_ *sim.Spec, c *sim.ChipSpec) { c.Vf[3] = math.NaN() },
		"time constant is 3ns":     func(_ *sim.Spec, c *sim.ChipSpec) { c.HeatLag = 3 },
		`two chips are named "c0"`: func(_ *sim.Spec, c *sim.ChipSpec) { c.Name = "c0" },
		"has no chips":             func(s *sim.Spec, _ *sim.ChipSpec) { s.Buses[0].Chips = nil },
		"temperature is +Inf":      func(s *sim.Spec, _ *sim.ChipSpec) { s.Ambient = math.Inf(1) },
	} {
		spec := specOf(bd18378, bd18377)
		change(&spec, &spec.Buses[0].Chips[1])
		_, err := sim.New(spec)
		wantError(t, err, want)
	}
}

func twoBuses() sim.Spec {
	spec := specOf(bd18378, bd18377, bd18378)
	chips := spec.Buses[0].Chips
	spec.Buses = []sim.BusSpec{{Name: "/dev/spidev0.0", Kind: sim.DaisyChain, Chips: chips[:2]}, {Name: "/dev/spidev1.0", Kind: sim.DaisyChain, Chips: chips[2:]}}
	return spec
}

func TestParseFault(t *testing.T) {
	for _, tt := range []struct {
		kind, target string
		want         sim.Fault
	}{
		{"open", "c2.11", sim.Fault{Kind: sim.Open, Chip: 2, Output: 11}},
		{" Ground-Short", "c1.0", sim.Fault{Kind: sim.GroundShort, Chip: 1}},
		{"overheat", "c1", sim.Fault{Kind: sim.Overheat, Chip: 1, Value: 140}},
		{"pwm_missing", "b", sim.Fault{Kind: sim.PWMMissing, Line: 1}},
		{"pwm_stuck_on", "c2.pwm5", sim.Fault{Kind: sim.PWMStuckOn, Line: sim.ChipInput, Chip: 2, Output: 5}},
		{"noise", "/dev/spidev1.0", sim.Fault{Kind: sim.Noise, Bus: 1, Value: 0.001}},
	} {
		got, err := twoBuses().ParseFault(tt.kind, tt.target)
		if err != nil || got != tt.want || got.Check() != nil || twoBuses().Target(got) != tt.target {
			t.Errorf("%s %s gives %+v, %v; want %+v", tt.kind, tt.target, got, err, tt.want)
		}
	}
	if got, err := twoBuses().ParseFault("bus_error", "c2"); err != nil || got.Bus != 1 {
		t.Errorf("a chip's name gives bus %d, %v; want 1", got.Bus, err)
	}
}

func TestParseFaultSuggestsAFix(t *testing.T) {
	for _, tt := range [][3]string{
		{"opne", "c0.1", `unknown fault "opne": use open, short,`},
		{"open", "c0", "add its number, as in c0.0"},
		{"open", "c0.12", "use one of c0.0 to c0.11"},
		{"open", "left.1", `no chip is named "left": use c0, c1 or c2, then a dot`},
		{"reset", "c0.3", "write c0, not c0.3"},
		{"reset", "", "use c0, c1 or c2"},
		{"pwm_missing", "tail", "use a, b or a chip's input"},
		{"pwm_missing", "c1.pwm1", "use c1.pwm0"},
		{"noise", "spi0", "use /dev/spidev0.0, /dev/spidev1.0 or the name of a chip"},
	} {
		_, err := twoBuses().ParseFault(tt[0], tt[1])
		wantError(t, err, tt[2])
	}
}

func TestCheckRefusesSenselessNumbers(t *testing.T) {
	for want, fault := range map[string]sim.Fault{
		"takes no value": {Kind: sim.Open, Value: 1},
		"takes no rate":  {Kind: sim.Noise, Rate: 1},
		"°C per second":  {Kind: sim.Overheat, Rate: -1},
		"temperature":    {Kind: sim.Overheat, Value: math.NaN()},
		"in volts":       {Kind: sim.WeakSupply, Value: -1},
		"from 0 to 1":    {Kind: sim.Noise, Value: 5},
	} {
		wantError(t, fault.Check(), want)
	}
}

func cabinSpec() sim.Spec {
	spec := rgbSpec(5, 6)
	spec.Buses = append(spec.Buses, dashSpec(0x52).Buses...)
	spec.Buses[1].Chips[0].Name = "dash"
	return spec
}

func TestNewRefusesImpossibleAddressedBuses(t *testing.T) {
	for want, change := range map[string]func(rgb, dash *sim.BusSpec){
		"address is 64: give 0 to 63":       func(rgb, _ *sim.BusSpec) { rgb.Chips[0].Address = 64 },
		"c0 and c1 at one address":          func(rgb, _ *sim.BusSpec) { rgb.Chips[0].Address = 6 },
		"both a bd2808 and a bd18378":       func(rgb, _ *sim.BusSpec) { rgb.Chips[1].Type, rgb.Chips[1].Vf = bd18378, nil },
		"not the kind of bus that a bd2808": func(rgb, _ *sim.BusSpec) { rgb.Kind, rgb.SDO, rgb.EnablePin = sim.DaisyChain, false, false },
		"remove WriteOnly and Amps":         func(rgb, _ *sim.BusSpec) { rgb.Chips[0].WriteOnly = true },
		"which are for BD7844s":             func(rgb, _ *sim.BusSpec) { rgb.ResetPin = true },
		"which are for BD2808s":             func(_, dash *sim.BusSpec) { dash.SDO = true },
		"address is 0x58":                   func(_, dash *sim.BusSpec) { dash.Chips[0].Address = 0x58 },
		"address is 0x5b":                   func(_, dash *sim.BusSpec) { dash.Chips[0].Address = 0x5B },
		"address is 0x60":                   func(_, dash *sim.BusSpec) { dash.Chips[0].Address = 0x60 },
		"output 3 is 0.1 A: give 0 to 0.08": func(_, dash *sim.BusSpec) { dash.Chips[0].Amps[3] = 0.1 },
	} {
		spec := cabinSpec()
		change(&spec.Buses[0], &spec.Buses[1])
		_, err := sim.New(spec)
		wantError(t, err, want)
	}
}

func TestFaultsOfAddressedChips(t *testing.T) {
	spec := cabinSpec()
	for target, output := range map[string]int{"c1.r0": 0, "c1.b0": 2, "c1.r1": 3, "c1.b7": 23, "dash.15": 15} {
		if got, err := spec.ParseFault("open", target); err != nil || got.Output != output || spec.Target(got) != target {
			t.Errorf("%s gives %+v, %v; want output %d", target, got, err, output)
		}
	}
	for _, tt := range [][3]string{
		{"open", "c0", "as in c0.r0"},
		{"open", "c0.3", "use one of c0.r0 to c0.b7"},
		{"ground_short", "c0.r0", "c0 is a BD2808, for which a short to ground is not simulated"},
		{"rext", "c0", "what an open RISET does"},
		{"rext", "dash", "dash is a BD7844, which has no reference resistor"},
		{"chain_broken", "dash", "not in a daisy chain"},
		{"pwm_missing", "c0.pwm0", "makes its own PWM"},
		{"pwm_stuck_on", "dash", "makes its own PWM"},
	} {
		_, err := spec.ParseFault(tt[0], tt[1])
		wantError(t, err, tt[2])
	}
}
