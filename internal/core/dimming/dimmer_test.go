package dimming_test

import (
	"math"
	"testing"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/config/formula"
	"github.com/lightgw/lightgw/internal/core/dimming"
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/lighting/bd18378"
)

const period = 5 * time.Millisecond

type pwm struct{ active time.Duration }

func (p *pwm) Set(_, active time.Duration) error { p.active = active; return nil }

func (p *pwm) State() (_, _ time.Duration, _ error) { return 0, 0, nil }

// board is one BD18378, whose full scale is 30 mA, on one PWM line.
type board struct {
	*dimming.Dimmer
	line   pwm
	drives [2]lighting.Drive
}

// lampsOn gives each channel a lamp of 20 mA.
func lampsOn(channels ...int) *config.Config {
	cfg := &config.Config{
		Lines: []config.Line{{Period: period}},
		Chips: []config.Chip{{Part: bd18378.Member().Part, RExt: 20e3, Lines: []int{0}}},
	}
	for _, channel := range channels {
		cfg.Lamps = append(cfg.Lamps, config.Lamp{
			Outputs: []config.Output{{Channel: channel, Amps: 0.020, Trim: 1}},
			Rules:   []config.Rule{{Level: formula.Number(100)}},
		})
	}
	return cfg
}

func newBoard(start func(line int), channels ...int) *board {
	b := &board{}
	b.Dimmer = dimming.New(lampsOn(channels...), []dimming.PWM{&b.line}, start)
	b.Adopt(0, &lighting.Report{Found: make([]lighting.Drive, 12)}, nil)
	return b
}

func (b *board) show(levels ...float64) {
	for lamp, level := range levels {
		b.SetLevel(lamp, 0, level)
	}
	b.Apply(0, func(_, channel int, drive lighting.Drive) { b.drives[channel] = drive })
}

// want takes the line's duty cycle, and the mean current of each output in mA.
func (b *board) want(t *testing.T, duty float64, means ...float64) {
	t.Helper()
	got := float64(b.line.active) / float64(period)
	if math.Abs(got-duty) > 0.02 {
		t.Errorf("the duty cycle is %.3f, want %v", got, duty)
	}
	for channel, want := range means {
		mean := 0.0
		if drive := b.drives[channel]; drive.Lit {
			mean = 1000 * drive.Amps * got
		}
		if math.Abs(mean-want) > 0.01 {
			t.Errorf("output %d has %.2f mA, want %v", channel, mean, want)
		}
	}
}

func TestALampsOwnLineDimsItByDutyCycle(t *testing.T) {
	b := newBoard(nil, 0)
	b.show(0.25)
	b.want(t, 0.25, 5)
	b.show(0)
	b.want(t, 0.25, 0)
}

func TestLampsOnASharedLineDimByCurrent(t *testing.T) {
	b := newBoard(nil, 0, 1)
	b.show(0.25, 1)
	b.want(t, 1, 5, 20)
}

func TestTheLineDarkensALampWhoseChipCannotBeReached(t *testing.T) {
	b := newBoard(nil, 0)
	b.show(1)
	b.SetCutOff(0, true)
	b.show(0)
	b.want(t, 0)
}

func TestALampWaitsForItsLineAlsoThroughAReload(t *testing.T) {
	b := newBoard(func(int) {}, 0)
	b.show(0.25)
	b.Reload(lampsOn(0), func(int) bool { return true })
	b.show(0.25)
	b.want(t, 0, 0)
	if b.drives[0].Lit {
		t.Error("it is lit before its line is written")
	}
	b.Write(0)
	b.Finish(0, 0)
	b.show(0.25)
	b.want(t, 0.25, 5)
}
