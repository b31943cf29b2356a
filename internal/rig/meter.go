package rig

import (
	"math"
	"slices"
	"time"

	"github.com/lightgw/lightgw/internal/config"
	"github.com/lightgw/lightgw/internal/sim"
)

// A lamp's outputs may change over several latches. Steps in one direction
// count as one change while they follow each other within about a PWM period.
// A turn always starts a new change, so that no flicker is hidden.
const (
	stepGap = 5 * time.Millisecond

	// MeterLag is the longest that a change is held back for further steps.
	MeterLag = 25 * time.Millisecond
)

// Reading is a lamp's level after a change.
type Reading struct {
	At      time.Duration // of the change's last step
	Lamp    int
	Percent float64
}

// Percent returns the mean current through a lamp's LEDs, as a share of its
// configured current, to a tenth of a percent. Only a dark lamp gives 0.
func Percent(board *sim.Board, lamp *config.Lamp) float64 {
	sum := 0.0
	for _, o := range lamp.Outputs {
		sum += board.Current(o.Chip, o.Channel) / o.Amps
	}
	if sum == 0 {
		return 0
	}
	return max(math.Round(1000*sum/float64(len(lamp.Outputs))), 1) / 10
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
	m := &Meter{cfg: cfg, board: board, read: read, lampsOn: make([][]int, len(cfg.Chips)), lamps: make([]change, len(cfg.Lamps))}
	for i, lamp := range cfg.Lamps {
		m.lamps[i].Lamp = i
		for _, o := range lamp.Outputs {
			if !slices.Contains(m.lampsOn[o.Chip], i) {
				m.lampsOn[o.Chip] = append(m.lampsOn[o.Chip], i)
			}
		}
	}
	board.Watch(m.measure)
	return m
}

func (m *Meter) measure(at time.Duration, chip int) {
	for _, lamp := range m.lampsOn[chip] {
		c, percent := &m.lamps[lamp], Percent(m.board, &m.cfg.Lamps[lamp])
		if percent == c.Percent {
			continue
		}
		at, rising := max(at, c.At), percent > c.Percent
		if c.open && (rising != c.rising || c.over(at)) {
			m.close(c)
		}
		if !c.open {
			c.open, c.began, c.rising = true, at, rising
			m.open++
		}
		c.At, c.Percent = at, percent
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
