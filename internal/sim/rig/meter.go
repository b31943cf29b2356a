package rig

import (
	"encoding/hex"
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
	"github.com/lightgw/lightgw/lighting"
)

// A lamp's outputs may change over several latches. Steps in one direction
// count as one change while they follow each other within about a PWM period.
// A turn always starts a new change, so that no flicker is hidden.
const (
	stepGap = 5 * time.Millisecond

	// MeterLag is the longest that a change is held back for further steps.
	MeterLag = 25 * time.Millisecond
)

// Reading is a lamp's light after a change.
type Reading struct {
	At   time.Duration // of the change's last step
	Lamp int
	Light
}

// Light is what a lamp shows.
type Light struct {
	// Percent is the mean current through its LEDs as a share of its configured current,
	// to a tenth; of an RGB lamp, through its brightest colour. Only a dark lamp gives 0.
	Percent float64

	// Color is that of an RGB lamp as a rule would write it, with its brightest part at 255.
	Color [3]byte
}

// Hex returns the colour as #rrggbb, or "" for a lamp that is dark or has none.
func (l Light) Hex() string {
	if l.Color == [3]byte{} {
		return ""
	}
	return "#" + hex.EncodeToString(l.Color[:])
}

// Measure returns a lamp's light.
func Measure(board *sim.Board, lamp *config.Lamp) (light Light) {
	var sums [3]float64
	for i, o := range lamp.Outputs {
		sums[i%lamp.SegmentSize()] += board.Current(o.Chip, o.Channel) / o.Amps
	}
	brightest := max(sums[0], sums[1], sums[2])
	if brightest == 0 {
		return light
	}
	light.Percent = max(math.Round(1000*brightest/float64(len(lamp.Outputs)/lamp.SegmentSize())), 1) / 10
	for i := 0; lamp.RGB && i < len(sums); i++ {
		share := sums[i] / brightest
		if lamp.Perceptual {
			share = lighting.Lightness(share)
		}
		light.Color[i] = byte(math.Round(255 * share))
	}
	return light
}

// Meter measures the lamps at the simulated outputs.
type Meter struct {
	cfg     *config.Config
	board   *sim.Board
	read    func(Reading)
	lampsOn [][]int // for each chip
	lamps   []change
	open    int // changes that may get further steps
}

type change struct {
	Reading
	began  time.Duration
	rising bool
	open   bool
}

// NewMeter watches a board whose lamps are dark, and passes their changes to read.
func NewMeter(cfg *config.Config, board *sim.Board, read func(Reading)) *Meter {
	m := &Meter{board: board, read: read}
	m.setLamps(cfg)
	board.Watch(m.measure)
	return m
}

// Reload passes on the changes so far, and then watches other lamps on the same chips.
func (m *Meter) Reload(cfg *config.Config) {
	m.Flush(lighting.Never)
	m.setLamps(cfg)
	for i := range m.lamps {
		m.lamps[i].Light = Measure(m.board, &cfg.Lamps[i])
	}
}

func (m *Meter) setLamps(cfg *config.Config) {
	m.cfg, m.lampsOn, m.lamps = cfg, make([][]int, len(cfg.Chips)), make([]change, len(cfg.Lamps))
	for i, lamp := range cfg.Lamps {
		m.lamps[i].Lamp = i
		for _, o := range lamp.Outputs {
			if !slices.Contains(m.lampsOn[o.Chip], i) {
				m.lampsOn[o.Chip] = append(m.lampsOn[o.Chip], i)
			}
		}
	}
}

func (m *Meter) measure(at time.Duration, chip int) {
	for _, lamp := range m.lampsOn[chip] {
		c, light := &m.lamps[lamp], Measure(m.board, &m.cfg.Lamps[lamp])
		if light == c.Light {
			continue
		}
		at, rising := max(at, c.At), light.Percent > c.Percent || light.Percent == c.Percent && c.rising
		if c.open && (rising != c.rising || c.over(at)) {
			m.close(c)
		}
		if !c.open {
			c.open, c.began, c.rising = true, at, rising
			m.open++
		}
		c.At, c.Light = at, light
	}
}

func (c *change) over(now time.Duration) bool {
	return now-c.At > stepGap || now-c.began > MeterLag-stepGap
}

func (m *Meter) close(c *change) {
	c.open = false
	m.open--
	m.read(c.Reading)
}

// Flush passes on the changes that are over by now.
func (m *Meter) Flush(now time.Duration) {
	for i := 0; m.open > 0 && i < len(m.lamps); i++ {
		if c := &m.lamps[i]; c.open && c.over(now) {
			m.close(c)
		}
	}
}
