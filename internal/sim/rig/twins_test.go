package rig_test

import (
	"cmp"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/lightgw/lightgw/can"
	"github.com/lightgw/lightgw/can/e2e"
	"github.com/lightgw/lightgw/configs"
	"github.com/lightgw/lightgw/dbc"
	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/core/publish"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/internal/sim/rig"
)

// These tests drive at random twice, and reload only one of the twins, every 100 ms.

type step struct {
	at   time.Duration
	amps float64
}

type story struct {
	currents map[string][]step
	frames   []string
}

type drive struct {
	seed    uint64
	hold    time.Duration // between two changes of the signals
	trouble bool
}

func example(t *testing.T, name string, edits ...string) *config.Config {
	files := map[string]string{}
	for _, path := range []string{name + ".yaml", name + ".dbc"} {
		text, err := fs.ReadFile(configs.Files, path)
		if err != nil {
			t.Fatal(err)
		}
		files[path] = string(text)
	}
	return loadEdited(t, files, name+".yaml", edits...)
}

func (d drive) run(t *testing.T, cfg *config.Config, reloads ...*config.Config) story {
	s := story{currents: map[string][]step{}}
	r, err := rig.New(cfg, rig.SpecOf(cfg), rig.Outputs{Send: func(at time.Duration, f *can.Frame) { s.frames = append(s.frames, fmt.Sprint(at, f)) }})
	if err != nil {
		t.Fatal(err)
	}
	r.Board.Watch(func(at time.Duration, chip int) {
		for _, o := range cfg.OutputsOf(chip) {
			name, amps := cfg.Chips[chip].OutputName(o.Channel), r.Board.Current(chip, o.Channel)
			if steps := s.currents[name]; len(steps) == 0 && amps > 0 || len(steps) > 0 && steps[len(steps)-1].amps != amps {
				s.currents[name] = append(steps, step{at, amps})
			}
		}
	})
	random, moments := rand.New(rand.NewPCG(d.seed, 0)), rand.New(rand.NewPCG(d.seed, 1))
	v := newVehicle(cfg)
	for now := time.Duration(0); now < 20*time.Second; now += 10 * ms {
		r.RunUntil(now)
		if now%d.hold == 0 {
			v.change(random, d.trouble)
		}
		if d.trouble && now%time.Second == 0 {
			disturb(r.Board, cfg, random)
		}
		v.send(r)
		if now%(100*ms) != 0 || now == 0 {
			continue
		}
		r.RunUntil(now + time.Duration(moments.Int64N(int64(3*ms)))) // often in the middle of an update
		if len(reloads) == 0 {
			r.Gateway().HandOver() // only to have it decide once more, as a reload does: derating ramps by the clock
		} else if err := r.Reload(reloads[int(now/(100*ms))%len(reloads)]); err != nil {
			t.Fatal(err)
		}
	}
	for _, violation := range r.Board.Violations() {
		t.Error(violation)
	}
	return s
}

func disturb(board *sim.Board, cfg *config.Config, random *rand.Rand) {
	outputs := cfg.Lamps[random.IntN(len(cfg.Lamps))].Outputs
	o := outputs[random.IntN(len(outputs))]
	f := sim.Fault{Kind: sim.Open, Chip: o.Chip, Output: o.Channel}
	if random.IntN(3) == 0 {
		f = sim.Fault{Kind: sim.Overheat, Chip: 0, Value: 140}
	}
	if random.IntN(3) == 0 {
		board.Remove(f)
	} else {
		board.Inject(f)
	}
}

type vehicle struct {
	cfg     *config.Config
	frames  []can.Frame
	senders []*e2e.Sender
	silent  []bool
}

func newVehicle(cfg *config.Config) *vehicle {
	v := &vehicle{cfg: cfg, senders: make([]*e2e.Sender, len(cfg.Messages)), silent: make([]bool, len(cfg.Messages))}
	for i, m := range cfg.Messages {
		v.frames = append(v.frames, publish.Frame(m.Message))
		if m.E2E != nil {
			v.senders[i] = e2e.NewSender(*m.E2E)
		}
	}
	return v
}

func (v *vehicle) change(random *rand.Rand, trouble bool) {
	for i, m := range v.cfg.Messages {
		v.silent[i] = trouble && random.IntN(4) == 0
		for _, s := range m.Signals {
			_ = s.Encode(v.frames[i].Payload(), anyValue(s, random)) // it fits
		}
	}
}

func anyValue(s *dbc.Signal, random *rand.Rand) float64 {
	return s.Physical(random.Int64N(1 << min(s.Bits, 6)))
}

func (v *vehicle) send(r *rig.Rig) {
	for i := range v.frames {
		if v.silent[i] {
			continue
		}
		if v.senders[i] != nil {
			v.senders[i].Protect(&v.frames[i])
		}
		r.Receive(&v.frames[i])
	}
}

func firstDifference[T comparable](got, want []T) string {
	for i := range max(len(got), len(want)) {
		if i >= len(got) || i >= len(want) || got[i] != want[i] {
			from := max(i-1, 0)
			return fmt.Sprintf("%v, want %v", got[from:min(i+2, len(got))], want[from:min(i+2, len(want))])
		}
	}
	return ""
}

func TestReloadingTheSameFileChangesNoCurrentAndNoFrame(t *testing.T) {
	for _, name := range []string{"rear", "cabin"} {
		for seed := range uint64(3) {
			d := drive{seed: seed, hold: 700 * ms, trouble: true}
			want, got := d.run(t, example(t, name)), d.run(t, example(t, name), example(t, name))
			difference := firstDifference(got.frames, want.frames)
			for output := range want.currents {
				difference = cmp.Or(difference, firstDifference(got.currents[output], want.currents[output]))
			}
			if difference != "" || len(want.currents) < 20 {
				t.Errorf("%s, seed %d, %d outputs lit: %s", name, seed, len(want.currents), difference)
			}
		}
	}
}

// Each such reload replaces every driver, and renumbers the lamps.
func TestAddingLampsDisturbsNoOther(t *testing.T) {
	const dark = ", rules: [{when: 'false', level: 100%}]}\n"
	for name, added := range map[string]string{
		"rear":  "  x: {outputs: [centre.11]" + dark,
		"cabin": "  x: {outputs: [roof.11]" + dark + "  y: {outputs: [strip.g5], current: 5mA" + dark + "  z: {outputs: [dash.15], current: 10mA" + dark,
	} {
		for seed := range uint64(3) {
			d := drive{seed: seed, hold: 1300 * ms}
			want, got := d.run(t, example(t, name)), d.run(t, example(t, name), example(t, name, "\nlamps:\n", "\nlamps:\n"+added), example(t, name))
			for output := range want.currents {
				steps := got.currents[output]
				if s, ok := strayStep(steps, want.currents[output]); ok {
					t.Errorf("%s, seed %d: %s has %v A at %v", name, seed, output, s.amps, s.at)
				}
				if s, ok := strayStep(lasting(want.currents[output]), steps); ok {
					t.Errorf("%s, seed %d: %s lacks %v A at %v", name, seed, output, s.amps, s.at)
				}
			}
		}
	}
}

// takeoverLag is the longest that a new driver may hold a change up.
const takeoverLag = 45 * ms

func lasting(steps []step) (long []step) {
	for i, s := range steps {
		if i+1 == len(steps) || steps[i+1].at-s.at > takeoverLag {
			long = append(long, s)
		}
	}
	return long
}

// strayStep returns one that is outside all that the twin shows at about that time.
func strayStep(steps, twin []step) (step, bool) {
	for _, s := range steps {
		near := []float64{0}
		for _, other := range twin {
			if other.at < s.at-takeoverLag {
				near[0] = other.amps
			} else if other.at <= s.at+takeoverLag {
				near = append(near, other.amps)
			}
		}
		if s.at < 19*time.Second && (s.amps < slices.Min(near) || s.amps > slices.Max(near)) {
			return s, true
		}
	}
	return step{}, false
}
