package lamps

import (
	"github.com/lightgw/lightgw/lighting"
	"github.com/lightgw/lightgw/safety"
)

// State is how a lamp is driven, and why.
type State struct {
	Level  float64 // of its brightest output
	Color  lighting.Color
	Reason safety.Reason
	Rule   int // with safety.ByRule

	Flashing, Failed, Derated bool
}

// State returns that of one lamp.
func (s *Set) State(i int) State {
	l := &s.lamps[i]
	return State{
		Level: l.level, Color: l.fader.Shade(s.loop.Now).Color, Reason: l.verdict.Reason, Rule: l.verdict.Rule,
		Flashing: s.flashes[i].Period > 0, Failed: l.failed, Derated: s.leastShare(l) < 1,
	}
}

// Level returns the share of its current that a lamp's brightest output has now.
func (s *Set) Level(lamp int) float64 { return s.lamps[lamp].level }

// Flashing reports whether a lamp is in a period of its flashing, be that lit or dark.
func (s *Set) Flashing(lamp int) bool {
	_, begun := s.flasher.Cycle(s.loop.Now, lamp)
	return begun
}

// Failed reports whether any output of a lamp cannot give its light.
func (s *Set) Failed(lamp int) bool { return s.lamps[lamp].failed }

// Summary returns how many lamps have failed, and the deepest derating of any lit lamp.
func (s *Set) Summary() (failed, deratingPercent int) { return s.failed, s.deratingPercent }
