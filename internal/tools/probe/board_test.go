package probe

import (
	"context"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/internal/daemon"
	"github.com/lightgw/lightgw/internal/linux/board"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
	"github.com/lightgw/lightgw/lighting"
)

const (
	ms     = time.Millisecond
	carDBC = `BO_ 256 Pedals: 3 ESC
 SG_ Brake : 16|1@1+ (1,0) [0|1] "" LGW
BO_ 257 Doors: 2 BCM
 SG_ Open : 8|1@1+ (1,0) [0|1] "" LGW
`
	carYAML = `version: 1
can:
  dbc: car.dbc
  messages: {Pedals: {timeout: 300ms, e2e: {profile: autosar-11, data_id: 1}}, Doors: {timeout: none}}
pwm: {rear: {chip: 0, channel: 0}, tail: {chip: 0, channel: 1}}
buses:
  - spi: /dev/spidev0.0
    error_pin: GPIO0
    speed: 500kHz
    chips:
      - {name: a, type: bd18378, rext: 20k, pwm: [rear, tail]}
      - {name: b, type: bd18377, rext: 20k, pwm: [rear]}
  - {spi: /dev/spidev1.0, read_back: true, chips: [{name: c, type: bd2808, address: 5, riset: 100k}]}
  - {i2c: /dev/i2c-1, chips: [{name: d, type: bd7844, address: 0x52}]}
lamps:
  stop: {outputs: [a.0, b.0], current: 20mA, rules: [{when: Brake, level: 100%}]}
  tail: {outputs: [a.1], current: 10mA, pwm: tail, rules: [{when: Brake, level: 50%}]}
  door: {outputs: [c.r0, d.0], current: 15mA, rules: [{when: Open, level: 100%}]}
`
)

func load(t *testing.T, edits ...string) *config.Config {
	t.Helper()
	text := strings.NewReplacer(edits...).Replace(carYAML)
	cfg, problems := configfile.LoadFS(fstest.MapFS{"car.dbc": {Data: []byte(carDBC)}, "car.yaml": {Data: []byte(text)}}, "car.yaml")
	if cfg == nil || len(edits) > 0 && text == carYAML {
		t.Fatal(edits, problems)
	}
	return cfg
}

// trial probes a board that differs from carYAML.
type trial struct {
	built   []string // edits that give the board as it is
	faults  []string // kind, target, ...
	miswire func(*daemon.Hardware)
	quirk   func(*sim.Board) // of a controller
	dwell   time.Duration
	cutOff  time.Duration
	later   mishap
	asBuilt bool // the configuration has the edits too

	want    []string // each failure or warning, in order
	leftLit int
}

type outcome struct {
	text    string
	lit     []string  // outputs, as they went on
	amps    []float64 // of each
	latched []uint16  // on the chain
}

func (c trial) run(t *testing.T) (o outcome) {
	built := load(t, c.built...)
	simulation, hardware, err := daemon.Simulate(built, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	defer hardware.Close()
	simulation.Do(func(b *sim.Board) { c.prepare(t, built, b, &o) })
	if c.miswire != nil {
		c.miswire(&hardware)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if c.cutOff > 0 {
		time.AfterFunc(c.cutOff, cancel)
	}

	cfg := load(t)
	if c.asBuilt {
		cfg = built
	}
	var out strings.Builder
	CheckBoard(ctx, cfg, hardware, c.dwell, &Report{Out: io.MultiWriter(&out, c.later.watch(t, built, simulation))})
	o.text = out.String()
	wantFindings(t, o.text, c.want)
	simulation.Do(func(b *sim.Board) {
		for _, violation := range b.Violations() {
			if c.quirk == nil && !strings.Contains(violation.Text, "6CA1 was shifted out of the chain") { // slowWires' own, which was not latched
				t.Error(violation)
			}
		}
		if left := litOutputs(built, b); len(left) != c.leftLit || c.dwell == 0 && len(o.lit) > 0 {
			t.Errorf("%v were lit, and %v still are", o.lit, left)
		}
	})
	return o
}

func (c trial) prepare(t *testing.T, built *config.Config, b *sim.Board, o *outcome) {
	for i := 0; i < len(c.faults); i += 2 {
		f, err := rig.SpecOf(built).ParseFault(c.faults[i], c.faults[i+1])
		if err != nil {
			t.Fatal(err)
		}
		b.Inject(f)
	}
	if c.quirk != nil {
		c.quirk(b)
	}
	b.Tap(func(_ time.Duration, _ int, words []uint16) { o.latched = append(o.latched, words...) })
	b.Watch(func(time.Duration, int) {
		for name, amps := range litOutputs(built, b) {
			if !slices.Contains(o.lit, name) {
				o.lit, o.amps = append(o.lit, name), append(o.amps, 0)
			}
			i := slices.Index(o.lit, name)
			o.amps[i] = max(o.amps[i], amps)
		}
	})
}

func litOutputs(cfg *config.Config, b *sim.Board) map[string]float64 {
	lit := map[string]float64{}
	for i, chip := range cfg.Chips {
		for channel := range chip.Part.Outputs {
			if amps := b.Current(i, channel); amps > 0 {
				lit[chip.OutputName(channel)] = amps
			}
		}
	}
	return lit
}

func wantFindings(t *testing.T, text string, want []string) {
	t.Helper()
	got := regexp.MustCompile(`(?m)^  (?:FAIL|warn) .*\n(?: {8}.*\n)?`).FindAllString(text, -1)
	matches := func(finding, pattern string) bool { return regexp.MustCompile("(?s)" + pattern).MatchString(finding) }
	if !slices.EqualFunc(got, want, matches) {
		t.Errorf("want %q in\n%s", want, text)
	}
}

// slowWires spoil what is sent faster than they can carry.
type slowWires struct {
	segmenter
	hz int
}

func (w slowWires) TxSegments(segments ...board.Segment) error {
	segments = slices.Clone(segments)
	for i, s := range segments {
		if s.Hz > w.hz {
			segments[i].W = slices.Repeat([]byte{0x6C, 0xA1}, len(s.W)/2) // which would light a BD18377
		}
	}
	return w.segmenter.TxSegments(segments...)
}

// poorEcho spoils one bit of each long burst.
type poorEcho struct{ segmenter }

func (p poorEcho) TxSegments(segments ...board.Segment) error {
	err := p.segmenter.TxSegments(segments...)
	if received := segments[0].R; len(received) > 200 {
		received[200] ^= 1
	}
	return err
}

func slowerThan(hz int) func(*daemon.Hardware) {
	return func(h *daemon.Hardware) { h.Buses[0].SPI = slowWires{h.Buses[0].SPI.(segmenter), hz} }
}

func errorPinReads(low bool) func(*daemon.Hardware) {
	return func(h *daemon.Hardware) { h.Buses[0].ErrorLow = func() (bool, error) { return low, nil } }
}

type missingLine struct{ dimming.PWM }

func (missingLine) Set(_, _ time.Duration) error { return errors.New("no such channel") }

func TestEachMistakeIsNamedAndNothingLights(t *testing.T) {
	for name, c := range map[string]trial{
		"none":          {},
		"slow wires":    {miswire: slowerThan(300_000), want: []string{"clean up to 250kHz, and speed is 500kHz.*set speed to 125kHz"}},
		"little margin": {miswire: slowerThan(600_000), want: []string{"warn .*clean up to 600kHz"}},
		"a dead bus":    {faults: []string{"bus_error", "/dev/spidev0.0"}, want: []string{"input/output error.*likely: the controller"}},

		"swapped lines":  {miswire: func(h *daemon.Hardware) { slices.Reverse(h.PWM) }, want: []string{"a.pwm0 follows tail, not rear", "a.pwm1 follows rear, not tail"}},
		"a cut line":     {faults: []string{"pwm_missing", "tail"}, want: []string{"tail does not reach a.pwm1"}},
		"a missing line": {miswire: func(h *daemon.Hardware) { h.PWM[1] = missingLine{h.PWM[1]} }, want: []string{"tail: no such channel"}},
		"another input": {
			built:   []string{"[rear, tail]", "[rear, spare, tail]", "pwm: {", "pwm: {spare: {chip: 0, channel: 2}, "},
			miswire: func(h *daemon.Hardware) { h.PWM = h.PWM[1:] }, want: []string{"tail reaches a.pwm2, not a.pwm1"},
		},

		"ERR cut":      {miswire: errorPinReads(false), want: []string{"a does not pull ERR on GPIO0"}},
		"ERR grounded": {miswire: errorPinReads(true), want: []string{"is low, though no chip reports"}},
		"ERR unopened": {miswire: func(h *daemon.Hardware) { h.PinErrors = map[int]error{0: errors.New("no such line")} }, want: []string{"no such line"}},

		"other addresses": {built: []string{"address: 5", "address: 6", "0x52", "0x53"}, want: []string{"c, a bd2808 .* does not answer", "d, a bd7844 .* does not answer"}},
		"an open LED":     {faults: []string{"open", "a.1"}, want: []string{`open at a.1 \(tail\).*reversed`}},
		"no LED supply":   {faults: []string{"weak_supply", "a"}, want: []string{"a finds its LED supply too low"}},
		"address 0":       {built: []string{"address: 5", "address: 0"}, asBuilt: true},
		"no resistor":     {faults: []string{"rext", "a"}, want: []string{"a finds its reference resistor"}},
	} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { c.run(t) }) })
	}
}

func TestAnUnknownChainIsOnlyRead(t *testing.T) {
	const a, b = "      - {name: a, type: bd18378, rext: 20k, pwm: [rear, tail]}\n", "      - {name: b, type: bd18377, rext: 20k, pwm: [rear]}\n"
	for name, c := range map[string]trial{
		"too long": {built: []string{b, b + "      - {name: e, type: bd18378, rext: 20k}\n"}, want: []string{"length is 3, not 2"}},
		"reversed": {built: []string{a + b, b + a}, want: []string{"chip 1 from MOSI is a bd18377, not a bd18378"}, dwell: ms},
		"cut":      {faults: []string{"chain_broken", "b"}, want: []string{"nothing comes back on MISO"}, dwell: ms},
		"on the BD2808's bus": {
			miswire: func(h *daemon.Hardware) { h.Buses[0].SPI, h.Buses[1].SPI = h.Buses[1].SPI, h.Buses[0].SPI },
			want:    []string{"nothing comes back on MISO", "a daisy chain answers here"},
		},
		"with a poor echo": {miswire: func(h *daemon.Hardware) { h.Buses[0].SPI = poorEcho{h.Buses[0].SPI.(segmenter)} }, want: []string{"errors even at 50kHz"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				latched := c.run(t).latched
				if len(latched) == 0 || slices.ContainsFunc(latched, func(word uint16) bool { return word < 0xA800 || word > 0xABFF }) {
					t.Errorf("latched %04X", latched)
				}
			})
		})
	}
}

func TestNoLineLightsWhatWasLeftOnInASilentChain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		leaveOn := func(h *daemon.Hardware) {
			cfg := load(t)
			driver, err := cfg.NewDriver(0, h.Buses[0])
			if err != nil {
				t.Fatal(err)
			}
			for driver.Set(0, 1, lighting.Drive{Lit: true, Amps: 0.01, Input: 1}); !driver.Settled() && driver.Plan(0); driver.Finish(0) {
				driver.Transfer()
			}
		}
		trial{faults: []string{"chain_broken", "b"}, miswire: leaveOn, want: []string{"nothing comes back"}}.run(t)
	})
}

func TestTheWalkLightsEachOutputAloneAtItsCurrent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := trial{dwell: time.Second}.run(t)
		named := regexp.MustCompile(`lit +(\S+) \(`).FindAllStringSubmatch(o.text, -1)
		for i, want := range []struct {
			name string
			amps float64
		}{{"a.0", 0.020}, {"b.0", 0.020}, {"a.1", 0.010}, {"c.r0", 0.015}, {"d.0", 0.015}} {
			if len(o.lit) != 5 || len(named) != 5 || o.lit[i] != want.name || named[i][1] != want.name || math.Abs(o.amps[i]-want.amps) > 0.0005 {
				t.Fatalf("lit %v at %v A:\n%s", o.lit, o.amps, o.text)
			}
		}
	})
}

func TestTheWalkFindsWhatShowsOnlyWhileLit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trial{dwell: ms, faults: []string{"open", "b.0", "open", "c.r0"}, want: []string{`open at b.0 \(stop\)`, `open at c.r0 \(door\)`}}.run(t)
	})
}

func TestTheWalkLeavesOutAChipThatIgnoresItsCurrents(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if o := (trial{dwell: ms, faults: []string{"rext", "a"}, want: []string{"reference"}}).run(t); !slices.Equal(o.lit, []string{"b.0", "c.r0", "d.0"}) {
			t.Errorf("lit %v", o.lit)
		}
	})
}

func TestAnInterruptedWalkEndsDark(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if o := (trial{dwell: time.Minute, cutOff: 5 * time.Second}).run(t); !slices.Equal(o.lit, []string{"a.0"}) {
			t.Errorf("lit %v", o.lit)
		}
	})
}
