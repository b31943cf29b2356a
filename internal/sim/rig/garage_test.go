package rig_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/configfile"
	"github.com/lightgw/lightgw/internal/core/event"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

const (
	reloadDBC = `BO_ 256 Lights: 1 BCM
 SG_ Brake : 0|1@1+ (1,0) [0|1] "" LGW
 SG_ Turn : 1|1@1+ (1,0) [0|1] "" LGW
 SG_ Spare : 2|1@1+ (1,0) [0|1] "" LGW
BO_ 257 Other: 1 ESC
 SG_ Pedal : 0|1@1+ (1,0) [0|1] "" LGW
BA_ "GenMsgCycleTime" BO_ 257 100;
BO_ 258 Pages: 2 BCM
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" LGW
 SG_ Fog m1 : 8|1@1+ (1,0) [0|1] "" LGW
 SG_ Dome m2 : 8|1@1+ (1,0) [0|1] "" LGW
`
	reloadYAML = `version: 1
can: {dbc: car.dbc, messages: {Lights: {timeout: none}, Pages: {timeout: 3s}}}
buses:
  - {spi: /dev/spidev0.0, chips: [{name: a, type: bd18378, rext: 20k}]}
  - {spi: /dev/spidev1.0, chips: [{name: b, type: bd2808, address: 1, riset: 100k}]}
diagnostics: {request_id: 0x740, response_id: 0x748}
lamps:
  stop: {outputs: [a.0, b.r0], current: 15mA, rules: [{when: Brake, level: 100%}]}
  turn: {outputs: [a.1], rules: [{when: Turn, level: 100%, flash: 1Hz}]}
  fog: {outputs: [a.2], limp_home: hold, rules: [{when: Fog, level: 100%}]}
`
	lights, other, pages = 256, 257, 258
)

// loadEdited replaces pairs of texts, in whichever of the files they are.
func loadEdited(t *testing.T, files map[string]string, path string, edits ...string) *config.Config {
	t.Helper()
	edited, found := fstest.MapFS{}, 0
	for name, text := range files {
		for i := 0; i < len(edits); i += 2 {
			found += min(strings.Count(text, edits[i]), 1)
		}
		edited[name] = &fstest.MapFile{Data: []byte(strings.NewReplacer(edits...).Replace(text))}
	}
	cfg, problems := configfile.LoadFS(edited, path)
	if cfg == nil || found < len(edits)/2 {
		t.Fatalf("%d of %q found: %v", found, edits, problems)
	}
	return cfg
}

// garage is a gateway whose stop and fog lamps are lit, and whose configuration is edited.
type garage struct {
	*rig.Rig
	t        *testing.T
	cfg      *config.Config
	currents map[string][]float64 // of each output, in mA, as they have changed
	faults   []string
	frames   []can.Frame
}

func newGarage(t *testing.T) *garage {
	g := &garage{t: t, currents: map[string][]float64{}}
	g.cfg = g.load()
	var err error
	g.Rig, err = rig.New(g.cfg, rig.SpecOf(g.cfg), rig.Outputs{
		Send: func(_ time.Duration, f *can.Frame) { g.frames = append(g.frames, *f) },
		Emit: func(e event.Event) {
			if e.Kind == event.FaultChanged {
				g.faults = append(g.faults, fmt.Sprint(e.Fault.Kind, " ", e.Fault.Target(g.cfg), " ", e.Active))
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	g.send(lights, 0b101)
	g.send(pages, 1, 1)
	g.send(pages, 2, 0)
	g.wait(200 * ms)
	g.record(0)
	g.record(1)
	g.Board.Watch(func(_ time.Duration, chip int) { g.record(chip) })
	t.Cleanup(func() {
		for _, violation := range g.Board.Violations() {
			t.Error(violation)
		}
	})
	return g
}

func (g *garage) record(chip int) {
	for channel := range g.cfg.Chips[chip].Part.Outputs {
		name := g.cfg.Chips[chip].OutputName(channel)
		g.currents[name] = slices.Compact(append(g.currents[name], math.Round(1e3*g.Board.Current(chip, channel))))
	}
}

func (g *garage) load(edits ...string) *config.Config {
	return loadEdited(g.t, map[string]string{"car.dbc": reloadDBC, "car.yaml": reloadYAML, "key": secret}, "car.yaml", edits...)
}

func (g *garage) reload(edits ...string) {
	g.t.Helper()
	cfg := g.load(edits...)
	if err := g.Reload(cfg); err != nil {
		g.t.Fatal(err)
	}
	g.cfg = cfg
}

func (g *garage) wait(span time.Duration) { g.RunUntil(g.Now() + span) }

func (g *garage) send(id uint32, data ...byte) {
	frame := can.Frame{ID: id, Len: uint8(len(data))}
	copy(frame.Data[:], data)
	g.Receive(&frame)
}

func (g *garage) inject(kind, target string) {
	f, err := rig.SpecOf(g.cfg).ParseFault(kind, target)
	if err != nil {
		g.t.Fatal(err)
	}
	g.Board.Inject(f)
	g.wait(200 * ms)
}

func (g *garage) want(output string, milliamps ...float64) {
	g.t.Helper()
	if got := g.currents[output]; !slices.Equal(got, milliamps) {
		g.t.Errorf("%s went through %v mA, want %v", output, got, milliamps)
	}
}

func (g *garage) wantFaults(story string) {
	g.t.Helper()
	if got := strings.Join(g.faults, ", "); got != story {
		g.t.Errorf("faults: %q, want %q", got, story)
	}
}

// ask returns the first frame of the answer to a UDS request.
func (g *garage) ask(request ...byte) []byte {
	g.frames = nil
	frame := can.Frame{ID: 0x740, Len: 8}
	if len(request) < 8 {
		copy(frame.Data[:], append([]byte{byte(len(request))}, request...))
	} else {
		frame.FD, frame.Len = true, 48
		copy(frame.Data[:], append([]byte{0, byte(len(request))}, request...))
	}
	g.Receive(&frame)
	g.wait(10 * ms)
	return g.frames[slices.IndexFunc(g.frames, func(f can.Frame) bool { return f.ID == 0x748 })].Payload()
}

const (
	firstLamp = "lamps:\n"
	secret    = "an example, not a secret"

	testFailed, failedThisCycle, confirmed = 0x01, 0x02, 0x08
)
